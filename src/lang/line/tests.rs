use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::lang::command::{Depth, Format, Label, ShellPart};
use crate::lang::cursor;
use crate::lang::line::*;

fn shorthands() -> Shorthands {
    let mut all = Shorthands::default();
    all.define(Shorthand::Alias, "ll", "ls -l").unwrap();
    all.define(Shorthand::Alias, "loop", "pwd; loop").unwrap();
    all.define(Shorthand::Macro, "m", r#"doc {1} "{2}" | grep {1}"#).unwrap();
    all
}

fn spelled_out(line: &str) -> Vec<String> {
    parse(line, &shorthands()).unwrap().into_iter().map(|statement| statement.expanded).collect()
}

fn one(line: &str) -> Statement {
    parse(line, &shorthands()).unwrap().remove(0)
}

/// The message, and the text that it points at.
fn mistake(line: &str) -> (String, &str) {
    let mistake = parse(line, &shorthands()).unwrap_err();
    (mistake.message, &line[mistake.place])
}

#[test]
fn a_colon_before_a_command_is_that_command_unless_it_is_assigned_to() {
    assert_eq!(spelled_out(":find --isclass"), ["find --isclass"]);
    assert_eq!(spelled_out(":pwd"), ["pwd"]);
    assert_eq!(spelled_out(":type(self)"), ["eval type(self)"]);
    assert_eq!(spelled_out(":id = 3"), ["eval id = 3"]);
    assert_eq!(spelled_out("::ls"), ["rooteval ls"]);
}

#[test]
fn a_semicolon_separates_statements_but_not_inside_python_or_a_pipe() {
    assert_eq!(spelled_out("pwd;; ll a; ll > f; :a; b"), ["pwd", "ls -l a", "ls -l > f", "eval a; b"]);
    assert_eq!(one("ls | wc; date").sink, Some(Sink::Pipe("wc; date".to_owned())));
    assert_eq!(parse_each("ls | wc; :'a;b'; pwd", &shorthands()).unwrap().len(), 3);
}

#[test]
fn options_bundle_and_stand_on_either_side_of_the_target() {
    let Command::List(listing) = one("doc -1av x -n3 --LIM=2").command else { panic!() };
    assert_eq!((listing.layout.form, listing.layout.label), (Format::OneLine, Label::Path));
    assert_eq!((listing.layout.lines, listing.selection.limit), (Some(3), Some(2)));
    assert!(listing.selection.all);
}

#[test]
fn prune_takes_words_up_to_the_next_option_and_a_depth_may_be_negative() {
    let Command::Find(find) = one("find --prune a */b -d -1 x").command else { panic!() };
    assert_eq!((find.search.prune.len(), find.search.depth), (2, Some(Depth::Unlimited)));
    assert_eq!(find.search.start.text, "x");
}

#[test]
fn a_shell_line_is_cut_at_commands_and_history_numbers() {
    let Command::Shell(pieces) = one(r#"!diff """doc "a"""" @-1 a@2 '@3'"#).command else { panic!() };
    assert_eq!(pieces[1], ShellPart::Output(r#"doc "a""#.to_owned()));
    assert_eq!(pieces[3..], [ShellPart::Recalled(-1), ShellPart::Text(" a@2 '@3'".to_owned())]);
}

#[test]
fn a_slip_is_pointed_at_with_the_nearest_valid_word() {
    for (line, meant, place) in [
        ("fnid x", "'find'", "fnid"),
        ("ls --iclass", "'--isclass'", "--iclass"),
        ("find -typename list", "'--typename'", "-typename"),
        ("map atributes", "'attributes'", "atributes"),
        ("ls --memsize >10", "in quotes", "--memsize"),
        ("ls -L x", "count", "x"),
        ("loop", "without end", "loop"),
    ] {
        let (message, at) = mistake(line);
        assert!(message.contains(meant) && at == place, "{line}: {message} at {at}");
    }
}

fn fragment() -> impl Strategy<Value = String> {
    let names: Vec<_> = COMMANDS.iter().map(|row| format!("{} ", row.name)).collect();
    let options =
        ["-r ", "-1", "-n", "--doc ", "--prune ", "--memsize ", "--cmd ", "--", "create ", "ll ", "m "];
    prop_oneof![
        proptest::sample::select(names),
        proptest::sample::select(options.to_vec()).prop_map(str::to_owned),
        r#"[ "'`/\\\[\](){}|>;:!%?@#$*=.,^01é-]{1,4}"#,
        "\\PC{0,3}",
    ]
}

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 20_000,
        rng_seed: RngSeed::Fixed(3),
        failure_persistence: None,
        ..ProptestConfig::default()
    })]

    #[test]
    fn no_line_panics_and_every_place_is_inside_it(parts in proptest::collection::vec(fragment(), 0..9)) {
        let (line, shorthands) = (parts.concat(), shorthands());
        if let Err(mistake) = parse(&line, &shorthands) {
            prop_assert!(line.get(mistake.place).is_some());
        }
        drop(parse_each(&line, &shorthands));
        prop_assert!(line.get(cursor::wanted(&line, &shorthands).start..).is_some());
    }
}
