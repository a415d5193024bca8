//! Cuts a text so that what tells it from its neighbours survives.
//!
//! Against each neighbour, a text has one *fork*: the first character at which the two differ. The words that hold
//! its forks are kept before anything else, so what goes is what the rows have in common.

use std::ops::Range;

use crate::ui::glyphs::{glyphs, width};

/// What lies further along in a text is not looked at.
const LONGEST: usize = 400;

/// The part of a text that matters most after its forks.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Emphasis {
    /// As in a summary.
    Start,
    /// As in a name.
    Ends,
    /// As in a path.
    End,
}

/// The byte ranges of `text` to show in `columns`, where an ellipsis stands for each stretch between them.
pub fn kept(text: &str, neighbours: &[&str], columns: usize, emphasis: Emphasis) -> Vec<Range<usize>> {
    let cells: Vec<_> = glyphs(text).take(LONGEST).map(|glyph| (glyph.offset, glyph.width)).collect();
    if width(text) <= columns || cells.is_empty() {
        return vec![0..text.len(); 1];
    }
    let end = glyphs(text).nth(LONGEST).map_or(text.len(), |glyph| glyph.offset);
    let starts: Vec<_> = cells.iter().map(|(offset, _)| *offset).chain([end]).collect();
    let others = neighbours.iter().filter(|other| **other != text && !other.is_empty());
    let fork = |text: &str, other: &str| text.bytes().zip(other.bytes()).take_while(|(a, b)| a == b).count();
    let name = after_position(text);
    let mut forks: Vec<_> = others
        .flat_map(|other| [fork(text, other), text.len() - name.len() + fork(name, after_position(other))])
        .map(|fork| starts[..cells.len()].partition_point(|start| *start <= fork) - 1)
        .collect();
    forks.sort_unstable();
    forks.dedup();

    let order = by_importance(text, &starts, &forks, emphasis);
    let stretches = |count: usize| {
        let mut is_kept = vec![false; cells.len()];
        order[..count].iter().for_each(|&cell| is_kept[cell] = true);
        let (mut ranges, mut used, mut at) = (Vec::<Range<usize>>::new(), usize::from(end < text.len()), 0);
        for run in is_kept.chunk_by(|a, b| a == b) {
            let (from, to) = (at, at + run.len());
            let run_width: usize = cells[from..to].iter().map(|(_, width)| width).sum();
            // An ellipsis would take the room of a single character.
            let is_shown = run[0] || run_width <= 1;
            match ranges.last_mut() {
                _ if !is_shown => {}
                Some(last) if last.end == starts[from] => last.end = starts[to],
                _ => ranges.push(starts[from]..starts[to]),
            }
            (used, at) = (used + if is_shown { run_width } else { 1 }, to);
        }
        (ranges, used)
    };
    let counts = Vec::from_iter(1..=cells.len().min(columns));
    stretches(counts.partition_point(|&count| stretches(count).1 <= columns)).0
}

/// The name in a label such as `3 scaler`. Its position tells it apart, but says nothing.
fn after_position(label: &str) -> &str {
    label.trim_start_matches(|c: char| c.is_ascii_digit()).strip_prefix(' ').unwrap_or(label)
}

/// The cells that begin at `starts`, those that are to be kept longest first.
fn by_importance(text: &str, starts: &[usize], forks: &[usize], emphasis: Emphasis) -> Vec<usize> {
    let (letters, last) =
        (Vec::from_iter(starts.windows(2).filter_map(|at| text[at[0]..].chars().next())), starts.len() - 2);
    let is_digit = |cell: usize| letters.get(cell).is_some_and(char::is_ascii_digit);
    let is_in_number = |cell: usize| {
        is_digit(cell)
            || (".,".contains(letters[cell]) && cell > 0 && is_digit(cell - 1) && is_digit(cell + 1))
    };
    // For each cell, the first of its word.
    let mut words = vec![0];
    for (cell, pair) in (1..).zip(letters.windows(2)) {
        let is_in_name =
            pair.iter().all(|c| c.is_alphanumeric()) && !(pair[0].is_lowercase() && pair[1].is_uppercase());
        words.push(if is_in_name || (is_in_number(cell - 1) && is_in_number(cell)) {
            words[cell - 1]
        } else {
            cell
        });
    }
    // Reading goes on from a fork, so what follows one is worth more than what comes before it.
    let distance = |from: usize, cell: usize| if cell < from { 3 * (from - cell) } else { cell - from };
    let name_start = letters.iter().rposition(|c| *c == '/').unwrap_or(0);
    let rank = |cell: usize| {
        let near = |fork: &usize| (usize::from(words[*fork] != words[cell]), distance(*fork, cell));
        let edge = match emphasis {
            Emphasis::Start => {
                (usize::from(words[cell] > 0), if words[cell] > 0 { 4 * cell } else { 2 + cell })
            }
            Emphasis::Ends => (1, 2 * cell.min(last - cell)),
            Emphasis::End if cell > name_start => (0, (cell - name_start) / 4),
            Emphasis::End => (1, (name_start - cell) / 2),
        };
        forks.iter().map(near).fold(edge, Ord::min)
    };
    let mut order = Vec::from_iter(0..=last);
    // The end of a number would pass for a smaller one, so none of it is kept before its start is.
    let mut ranks = Vec::from_iter(order.iter().map(|&cell| rank(cell)));
    for cell in (1..=last).rev().filter(|&cell| is_in_number(cell - 1) && is_in_number(cell)) {
        ranks[cell - 1] = ranks[cell - 1].min(ranks[cell]);
    }
    order.sort_by_key(|&cell| ranks[cell]);
    order
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use ratatui::style::Style;

    use super::*;
    use crate::ui::draw::LineBuilder;

    fn cut(texts: &[&str], columns: usize, emphasis: Emphasis) -> Vec<String> {
        let line = |text| {
            LineBuilder::new(1000u16).put_among(text, texts, columns, emphasis, |_| Style::new()).build()
        };
        texts.iter().map(|text| line(text).to_string()).collect()
    }

    #[test]
    fn what_goes_is_what_the_rows_have_in_common() {
        let routes = ["Route(path='/api/v1/users', name='a')", "Route(path='/api/v1/orders', name='b')"];
        assert_eq!(cut(&routes, 16, Emphasis::Start), ["Route…1/users',…", "Route…1/orders'…"]);
        assert_eq!(cut(&["a sentence that is alone"], 10, Emphasis::Start), ["a sentenc…"]);
    }

    #[test]
    fn a_number_is_never_shown_without_its_start() {
        let rows = cut(
            &["the largest change is 10.0625 here", "the largest change is 10.0631 here"],
            12,
            Emphasis::Start,
        );
        assert!(rows[0].contains("…10.062") && rows[1].contains("…10.063"), "{rows:?}");
    }

    #[test]
    fn keys_that_share_both_ends_stay_apart() {
        let parts =
            ["ln_1.weight", "ln_1.bias", "attn.c_attn.weight", "attn.c_proj.weight", "mlp.c_proj.weight"];
        let keys = Vec::from_iter(
            (8..12).flat_map(|layer| parts.map(|part| format!("'transformer.h.{layer}.{part}'"))),
        );
        let keys = Vec::from_iter(keys.iter().map(String::as_str));
        for columns in 11..40 {
            let rows = std::collections::BTreeSet::from_iter(cut(&keys, columns, Emphasis::Ends));
            assert_eq!(rows.len(), keys.len(), "{rows:?}");
        }
    }

    proptest! {
        #[test]
        fn a_cut_fits(texts in prop::collection::vec("[ab./A漢\u{301}\n]{0,30}", 1..5), columns in 1..20usize) {
            let texts = Vec::from_iter(texts.iter().map(String::as_str));
            for emphasis in [Emphasis::Start, Emphasis::Ends, Emphasis::End] {
                prop_assert!(cut(&texts, columns, emphasis).iter().all(|row| width(row) <= columns));
            }
        }
    }
}
