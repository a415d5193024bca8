use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::lang::{Shorthand, Vocabulary, cursor};
use crate::shell::commands::{COMMANDS, vocabulary};

fn shorthands() -> Vocabulary {
    let mut all = vocabulary();
    all.define(Shorthand::Alias, "ll", "ls -l").unwrap();
    all.define(Shorthand::Alias, "loop", "pwd; loop").unwrap();
    all.define(Shorthand::Macro, "m", r#"doc {1} "{2}" | grep {1}"#).unwrap();
    all
}

fn read(args: &Args) -> Prepared {
    prepare(&COMMANDS, args)
}

/// The message, and the text that it points at.
fn mistake(line: &str) -> (String, &str) {
    let mistake = line::parse(line, &shorthands(), &read).err().unwrap();
    (mistake.message, &line[mistake.place])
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
    let names: Vec<_> = vocabulary().commands().map(|row| format!("{} ", row.name)).collect();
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
        if let Err(mistake) = line::parse(&line, &shorthands, &read) {
            prop_assert!(line.get(mistake.place).is_some());
        }
        drop(line::parse_each(&line, &shorthands, &read));
        prop_assert!(line.get(cursor::wanted(&line, &shorthands).start..).is_some());
    }
}
