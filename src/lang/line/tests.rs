use super::*;
use crate::lang::options::ArgKind;
use crate::shell::commands::vocabulary;

fn shorthands() -> Vocabulary {
    let mut all = vocabulary();
    all.define(Shorthand::Alias, "ll", "ls -l").unwrap();
    all
}

/// Each option that was given under its first name, with its value if it takes one, and then the operands.
fn read(args: &Args) -> Result<Vec<String>, Mistake> {
    let options = args.command.options.iter().flat_map(|opt| {
        args.values(*opt).map(move |word| match opt.value {
            ArgKind::None => opt.names[0].to_owned(),
            _ => format!("{}={}", opt.names[0], word.text),
        })
    });
    Ok(options.chain(args.operands.iter().map(|word| word.text.clone())).collect())
}

fn parse(line: &str, vocabulary: &Vocabulary) -> Result<Vec<Statement<Vec<String>>>, Mistake> {
    super::parse(line, vocabulary, &read)
}

fn spelled_out(line: &str) -> Vec<String> {
    parse(line, &shorthands()).unwrap().into_iter().map(|statement| statement.expanded).collect()
}

fn one(line: &str) -> Statement<Vec<String>> {
    parse(line, &shorthands()).unwrap().remove(0)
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
    assert_eq!(one("ls | wc; date").redirection, Some(Redirection::Pipe("wc; date".to_owned())));
    assert_eq!(parse_each("ls | wc; :'a;b'; pwd", &shorthands(), &read).unwrap().len(), 3);
}

#[test]
fn options_bundle_and_stand_on_either_side_of_the_target() {
    assert_eq!(one("doc -1av x -n3 --LIM=2").action, ["-1", "-a", "-n=3", "-L=2", "-v", "x"]);
}

#[test]
fn prune_takes_words_up_to_the_next_option_and_a_depth_may_be_negative() {
    assert_eq!(one("find --prune a */b -d -1 x").action, ["-d=-1", "--prune=a", "--prune=*/b", "x"]);
}
