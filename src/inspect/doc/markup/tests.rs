use proptest::prelude::*;

use super::*;
use crate::plain::Role;

fn shown(doc: &str) -> String {
    render(doc).text.body.trim_end().to_owned()
}

fn marked(doc: &str, role: Role) -> Vec<String> {
    let text = render(doc).text;
    let spans = text.spans.iter().filter(|span| span.role == role);
    spans.map(|span| text.body[span.range.clone()].to_owned()).collect()
}

#[test]
fn inline_markup_becomes_style() {
    for (written, expected) in [
        ("``a*b*c`` or `x`s, *very* **much**", "a*b*c or xs, very much"),
        (":class:`~a.b.C`, :py:meth:`.D.e` and {func}`f`", "C, D.e and f"),
        (":ref:`User\nGuide <guide>`, :pep:`8`, :math:`a<b>`", "User\nGuide, PEP 8, a<b>"),
        ("`Docs <https://a.example/b_c>`_ [1]_", "Docs (https://a.example/b_c) [1]"),
        (
            "[Docs](https://a.example/(b)) <https://c.example>",
            "Docs (https://a.example/(b)) https://c.example",
        ),
        ("[`A`][pkg.A], [pkg.B][] and [the guide][guide]", "A, pkg.B and the guide"),
        (r"\*args, \*\*kwargs and `x`\s", "*args, **kwargs and xs"),
    ] {
        assert_eq!(shown(written), expected);
    }
    assert_eq!(marked("**Use `a`**, or ``b``", Role::Code), ["a", "b"]);
}

#[test]
fn what_only_resembles_markup_is_kept() {
    for written in [
        "f(*args, **kwargs) and f(*a,*b), a * b * c, a*b*c, 2**n - 2**m",
        "__init__, _missing_, coef_ and intercept_",
        "*.py or *.txt, *test*.py, '*' and '*', char *p, (*, N) and (N, *)",
        "`quoted' or `so', ``TeX'' and ``so''",
        "a[0][1], [rows][columns], [f, g](x), x[i]_j, [-h][-v]",
        r"\d+\*, C:\_x and \alpha",
        "*       matches everything\n?       matches one",
        "# a comment\nx = 1",
        "a[::2] and std::vector::",
        ">>> f('``a``', *b*)\n... `c`\n**d**\n-----",
    ] {
        assert_eq!(shown(written), written);
    }
}

#[test]
fn titles_lose_their_rules_and_entries_are_marked() {
    let doc = "=====\nTitle\n=====\n\n## Two\n\nParameters\n----------\nx, y : int\n    Why.\n*args\n    More.\n\n\
        Args:\n    z (`A`): how\n\n:raises E: when";
    assert_eq!(marked(doc, Role::Heading), ["Title", "Two", "Parameters", "Args:"]);
    assert_eq!(marked(doc, Role::Term), ["x, y", "*args", "z", "raises E:"]);
    assert!(!shown(doc).contains(['=', '-', '#', '`']));
}

#[test]
fn directives_read_as_words() {
    for (written, expected) in [
        (".. note:: Mind ``x``.", "Note: Mind x."),
        (".. versionadded:: 1.2", "Added in version 1.2"),
        (".. deprecated:: 2.0 Use y.", "Deprecated since version 2.0: Use y."),
        ("!!! warning \"Slow\"\n    Very.", "Warning: Slow\n    Very."),
        ("!!! Note\n    This.", "Note:\n    This."),
        ("!!! NOT_SAFE", "!!! NOT_SAFE"),
        ("!!! *Ж", "!!! *Ж"),
        (".. _label:\n\n.. [1] A book.", "[1] A book."),
        (".. math:: a *b* c", "   a *b* c"),
    ] {
        assert_eq!(shown(written), expected);
    }
}

#[test]
fn blocks_of_code_keep_every_character() {
    let code = "    if `a`:\n\n\n        b = *c*  # ``d``\n    Title\n    -----";
    for opening in ["So::", "::", ".. code-block:: python", ".. math::"] {
        let text = shown(&format!("One.\n\n{opening}\n\n{code}\n\n``After``"));
        assert!(text.ends_with(&format!("\n\n{code}\n\nAfter")) && !text.contains("::"), "{text}");
    }
    assert_eq!(shown("```python\n# `a`\n  *b*\n```\n`c`"), "  # `a`\n    *b*\nc");
}

#[test]
fn filled_lines_are_joined_and_other_breaks_are_kept() {
    let long = "words that go on for long enough to have been filled to a";
    assert_eq!(shown(&format!("- {long}\n  margin\n- b")), format!("- {long} margin\n- b"));
    for written in
        ["1. @\n2. @", "x: @\ny (int): @", "f(x) -> @\nf(y) -> @", ">>> f()\n@\n@", "@\n    @", "Short.\n@"]
    {
        let written = written.replace('@', long);
        assert_eq!(shown(&written), written);
    }
}

#[test]
fn tables_are_found_and_stay_in_line() {
    for table in ["== ==\na  b\n\nc  d\n== ==", "+--+\n|a |\n+--+", "|a |b |\n|--|--|\n|1 |2 |"] {
        let text = render(&format!("Title\n-----\n\n{table}\n\nAfter")).text;
        assert_eq!(text.body[text.tables[0].clone()].trim_end(), table);
    }
    assert_eq!(shown("===== ==\n``a`` b\n===== =="), "===== ==\na     b\n===== ==");
}

#[test]
fn a_shortened_name_keeps_its_target() {
    let StyledDoc { text, references } = render("See :class:`~a.b.C` and [`it`][d.E].");
    let found: Vec<_> = references.iter().map(|to| (&text.body[to.range.clone()], &*to.target)).collect();
    assert_eq!(found, [("C", "a.b.C"), ("it", "d.E")]);
}

#[test]
fn the_first_line_is_the_first_that_says_something() {
    assert_eq!(first_line("\n====\nA ``b``\n====\nc"), "A b");
    assert_eq!(first_line("!!! note\n    Aside.\n\nThe :ref:`long\nname <x>`."), "The long name.");
}

proptest! {
    #[test]
    fn no_word_is_lost_and_spans_are_in_order(
        doc in r"(Ж|Ж|é| |  |\n|\n\n|\n    |`|``|```|\*|\*\*|:|::|:class:|\[|\]|\(|\)|_|\\|---|=== ===|\||\.\. |>>> |- |# |!!! |Args:|x = ){0,24}"
    ) {
        let text = render(&doc).text;
        let has_hidden_name = doc.contains(".. ") || doc.contains("```") || doc.contains("][");
        prop_assert!(has_hidden_name || text.body.matches('Ж').count() == doc.matches('Ж').count(), "{:?}", text.body);
        prop_assert!(text.spans.windows(2).all(|pair| pair[0].range.end <= pair[1].range.start));
        let mut ranges = text.spans.iter().map(|span| &span.range).chain(&text.tables);
        prop_assert!(ranges.all(|range| text.body.get(range.clone()).is_some()));
        first_line(&doc);
    }
}
