//! The fixed table of names that the reader understands.

/// What a call of the name rebuilds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Known {
    /// A real class or constant of the standard library, from this module.
    Value(StdlibType, &'static str),
    /// `_codecs.encode`, which spells bytes before protocol 3.
    Encode,
    ArrayFromBytes,
    ZoneInfo,
    /// `copyreg._reconstructor(cls, base, state)`.
    Reconstructor,
    /// `copyreg.__newobj__(cls, *args)`.
    NewObject,
    /// Takes a class, and makes an instance whose state comes later or as the last argument.
    InstanceMaker,
    /// Makes an instance of a subclass of its last argument.
    SubclassMaker,
    Getattr,
    /// dill's way to name a builtin class.
    LoadType,
    /// Defines a class that cloudpickle or dill saved by value.
    ClassMaker,
    Timestamp,
    Timedelta,
    Numpy(Numpy),
    Torch(Torch),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum StdlibType {
    /// Harmless to hold, and never called.
    Plain,
    Object,
    Type,
    Set,
    FrozenSet,
    /// Before Python 3.15 it stays a stand-in.
    FrozenDict,
    Complex,
    Range,
    Slice,
    Bytes,
    ByteArray,
    Array,
    /// `date`, `time` and `datetime`.
    Clock,
    Delta,
    TimeZone,
    Decimal,
    Fraction,
    Uuid,
    Path,
    OrderedDict,
    DefaultDict,
    Deque,
    Counter,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Numpy {
    /// Makes an empty array of the class that is its first argument.
    Empty,
    /// dill's one call for making an empty array and giving it its state.
    Dill,
    FromBuffer,
    Scalar,
    /// joblib's note that an array's bytes follow in the stream.
    Joblib,
    /// Its note, before version 0.10, that an array is in another file.
    JoblibFile,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Torch {
    Tensor,
    Quantized,
    Sparse,
    Nested,
    Jagged,
    Meta,
    /// An instance of a subclass that has no storage, and keeps its data in its attributes.
    Wrapper,
    Parameter,
    /// One of the others, with a class and attributes.
    FromType,
    /// A storage in an ordinary pickle, as a whole file of the older format.
    StorageFromBytes,
}

/// The Python 3 spelling of a name from Python 2.
pub fn modern<'a>(module: &'a str, name: &'a str) -> (&'a str, &'a str) {
    match (module, name) {
        ("__builtin__", "xrange") => ("builtins", "range"),
        ("__builtin__", "unicode") => ("builtins", "str"),
        ("__builtin__", "long") => ("builtins", "int"),
        ("__builtin__", "reduce" | "intern" | "unichr" | "basestring") | ("exceptions", "StandardError") => {
            (module, name)
        }
        ("__builtin__" | "exceptions", _) => ("builtins", name),
        ("copy_reg", _) => ("copyreg", name),
        _ => (module, name),
    }
}

pub fn lookup(module: &str, name: &str) -> Option<Known> {
    if let Some((value, home)) = standard_value(module, name) {
        return Some(Known::Value(value, home));
    }
    Some(match (module, name) {
        ("_codecs", "encode") => Known::Encode,
        ("array", "_array_reconstructor") => Known::ArrayFromBytes,
        ("zoneinfo" | "backports.zoneinfo", "ZoneInfo._unpickle") => Known::ZoneInfo,
        ("copyreg", "_reconstructor") => Known::Reconstructor,
        ("copyreg", "__newobj__") => Known::NewObject,
        ("builtins", "getattr") => Known::Getattr,
        ("dill._dill", "_load_type") => Known::LoadType,
        ("dill._dill", "_create_type" | "_create_namedtuple") => Known::ClassMaker,
        ("cloudpickle.cloudpickle", "_make_skeleton_class" | "_make_skeleton_enum") => Known::ClassMaker,
        ("numpy.core.multiarray" | "numpy._core.multiarray", "_reconstruct") => Known::Numpy(Numpy::Empty),
        ("dill._dill", "_create_array") => Known::Numpy(Numpy::Dill),
        ("numpy.ma.core", "_mareconstruct") | ("numpy.ma.mrecords", "_mrreconstruct") => {
            Known::Numpy(Numpy::Empty)
        }
        ("numpy.core.multiarray" | "numpy._core.multiarray", "scalar") => Known::Numpy(Numpy::Scalar),
        ("numpy.core.numeric" | "numpy._core.numeric", "_frombuffer") => Known::Numpy(Numpy::FromBuffer),
        ("joblib.numpy_pickle" | "sklearn.externals.joblib.numpy_pickle", "NumpyArrayWrapper") => {
            Known::Numpy(Numpy::Joblib)
        }
        (
            "joblib.numpy_pickle" | "sklearn.externals.joblib.numpy_pickle",
            "NDArrayWrapper" | "ZNDArrayWrapper",
        ) => Known::Numpy(Numpy::JoblibFile),
        (
            "matplotlib.axes._subplots",
            "_PicklableSubplotClassConstructor" | "_picklable_subplot_class_constructor",
        )
        | ("matplotlib.cbook", "_picklable_class_constructor") => Known::SubclassMaker,
        ("pandas._libs.tslibs.timestamps", "_unpickle_timestamp") => Known::Timestamp,
        ("pandas._libs.tslibs.timedeltas", "_timedelta_unpickle") => Known::Timedelta,
        ("pandas.tslib" | "pandas._libs.tslib" | "pandas._libs.tslibs.timestamps", "Timestamp") => {
            Known::Timestamp
        }
        ("pandas.tslib" | "pandas._libs.tslib" | "pandas._libs.tslibs.timedeltas", "Timedelta") => {
            Known::Timedelta
        }
        ("pandas.core.indexes.base" | "pandas.indexes.base" | "pandas.core.index", "_new_Index")
        | ("pandas.core.indexes.datetimes" | "pandas.tseries.index", "_new_DatetimeIndex")
        | ("pandas.core.indexes.timedeltas", "_new_TimedeltaIndex")
        | ("pandas.core.indexes.period", "_new_PeriodIndex")
        | ("pandas.core.indexes.interval", "_new_IntervalIndex") => Known::InstanceMaker,
        // Cython generates one such function for each class.
        _ if name.starts_with("__pyx_unpickle_") && !name.contains('.') => Known::InstanceMaker,
        _ => Known::Torch(torch_function(module, name)?),
    })
}

fn torch_function(module: &str, name: &str) -> Option<Torch> {
    Some(match (module, name) {
        ("torch._utils", "_rebuild_tensor" | "_rebuild_tensor_v2" | "_rebuild_tensor_v3") => Torch::Tensor,
        ("torch._utils", "_rebuild_parameter" | "_rebuild_parameter_with_state") => Torch::Parameter,
        ("torch._utils", "_rebuild_qtensor") => Torch::Quantized,
        ("torch._utils", "_rebuild_sparse_tensor" | "_rebuild_sparse_csr_tensor") => Torch::Sparse,
        ("torch._utils", "_rebuild_nested_tensor") => Torch::Nested,
        ("torch.nested._internal.nested_tensor", "_rebuild_njt") => Torch::Jagged,
        ("torch._utils", "_rebuild_meta_tensor_no_storage") => Torch::Meta,
        ("torch._utils", "_rebuild_wrapper_subclass") => Torch::Wrapper,
        ("torch._tensor" | "torch.tensor", "_rebuild_from_type" | "_rebuild_from_type_v2") => Torch::FromType,
        ("torch.storage", "_load_from_bytes") => Torch::StorageFromBytes,
        _ => return None,
    })
}

/// Whether a name only works on the storages that torch's own loader makes.
pub fn needs_storage(module: &str, name: &str) -> bool {
    torch_function(module, name).is_some() || (module.starts_with("torch") && name.ends_with("Storage"))
}

fn standard_value(module: &str, name: &str) -> Option<(StdlibType, &'static str)> {
    const HOMES: [&str; 8] =
        ["builtins", "array", "datetime", "decimal", "fractions", "uuid", "pathlib", "collections"];
    let module = if module == "pathlib._local" { "pathlib" } else { module };
    let home = HOMES.into_iter().find(|home| *home == module)?;
    let value = match (home, name) {
        ("builtins", "int" | "float" | "bool" | "str" | "list" | "dict" | "tuple") => StdlibType::Plain,
        ("builtins", "Ellipsis" | "NotImplemented") => StdlibType::Plain,
        ("builtins", "object") => StdlibType::Object,
        ("builtins", "type") => StdlibType::Type,
        ("builtins", "set") => StdlibType::Set,
        ("builtins", "frozenset") => StdlibType::FrozenSet,
        ("builtins", "frozendict") => StdlibType::FrozenDict,
        ("builtins", "complex") => StdlibType::Complex,
        ("builtins", "range") => StdlibType::Range,
        ("builtins", "slice") => StdlibType::Slice,
        ("builtins", "bytes") => StdlibType::Bytes,
        ("builtins", "bytearray") => StdlibType::ByteArray,
        ("array", "array") => StdlibType::Array,
        ("datetime", "date" | "time" | "datetime") => StdlibType::Clock,
        ("datetime", "timedelta") => StdlibType::Delta,
        ("datetime", "timezone") => StdlibType::TimeZone,
        ("decimal", "Decimal") => StdlibType::Decimal,
        ("fractions", "Fraction") => StdlibType::Fraction,
        ("uuid", "UUID") => StdlibType::Uuid,
        ("pathlib", "PosixPath" | "PurePosixPath" | "WindowsPath" | "PureWindowsPath") => StdlibType::Path,
        ("collections", "OrderedDict") => StdlibType::OrderedDict,
        ("collections", "defaultdict") => StdlibType::DefaultDict,
        ("collections", "deque") => StdlibType::Deque,
        ("collections", "Counter") => StdlibType::Counter,
        _ => return None,
    };
    Some((value, home))
}
