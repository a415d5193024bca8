//! The opcodes, by the names that Python's `pickletools` gives them.

macro_rules! opcodes {
    ($($name:ident = $code:expr),* $(,)?) => { $(pub const $name: u8 = $code;)* };
}
opcodes! {
    MARK = b'(', STOP = b'.', POP = b'0', POP_MARK = b'1', DUP = b'2', PROTO = 0x80, FRAME = 0x95,
    NONE = b'N', NEWTRUE = 0x88, NEWFALSE = 0x89, FLOAT = b'F', BINFLOAT = b'G',
    INT = b'I', BININT = b'J', BININT1 = b'K', BININT2 = b'M', LONG = b'L', LONG1 = 0x8a, LONG4 = 0x8b,
    STRING = b'S', BINSTRING = b'T', SHORT_BINSTRING = b'U',
    UNICODE = b'V', BINUNICODE = b'X', SHORT_BINUNICODE = 0x8c, BINUNICODE8 = 0x8d,
    BINBYTES = b'B', SHORT_BINBYTES = b'C', BINBYTES8 = 0x8e, BYTEARRAY8 = 0x96,
    NEXT_BUFFER = 0x97, READONLY_BUFFER = 0x98,
    EMPTY_TUPLE = b')', TUPLE = b't', TUPLE1 = 0x85, TUPLE3 = 0x87,
    EMPTY_LIST = b']', LIST = b'l', APPEND = b'a', APPENDS = b'e',
    EMPTY_DICT = b'}', DICT = b'd', SETITEM = b's', SETITEMS = b'u',
    EMPTY_SET = 0x8f, ADDITEMS = 0x90, FROZENSET = 0x91,
    GET = b'g', BINGET = b'h', LONG_BINGET = b'j', PUT = b'p', BINPUT = b'q', LONG_BINPUT = b'r', MEMOIZE = 0x94,
    GLOBAL = b'c', STACK_GLOBAL = 0x93, EXT1 = 0x82, EXT2 = 0x83, EXT4 = 0x84, PERSID = b'P', BINPERSID = b'Q',
    REDUCE = b'R', INST = b'i', OBJ = b'o', NEWOBJ = 0x81, NEWOBJ_EX = 0x92, BUILD = b'b',
}

/// How many bytes follow an opcode as its number: a value, a length, or a place in the memo.
pub fn width(code: u8) -> usize {
    match code {
        PROTO | BININT1 | LONG1 | SHORT_BINSTRING | SHORT_BINUNICODE | SHORT_BINBYTES | BINGET | BINPUT
        | EXT1 => 1,
        BININT2 | EXT2 => 2,
        BININT | LONG4 | BINSTRING | BINUNICODE | BINBYTES | LONG_BINGET | LONG_BINPUT | EXT4 => 4,
        FRAME | BINFLOAT | BINUNICODE8 | BINBYTES8 | BYTEARRAY8 => 8,
        _ => 0,
    }
}
