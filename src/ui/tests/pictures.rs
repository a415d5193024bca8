//! Snapshots of whole screens. Review changes with `cargo insta review`.

use insta::assert_snapshot;

use super::Harness;
use crate::worker::Reply;

#[test]
fn three_panes_fit_in_80_by_24() {
    assert_snapshot!(Harness::at("/app").screen());
}

#[test]
fn a_wide_window_shows_groups_notes_and_the_marked_line() {
    assert_snapshot!(Harness::at("/app/Reader").resize(130, 16).keys("]").screen());
}

#[test]
fn panes_fold_away_as_the_window_shrinks() {
    let mut harness = Harness::at("/app");
    let sizes = [(60, 12), (30, 8), (10, 3), (1, 1)];
    assert_snapshot!(sizes.map(|(width, height)| harness.resize(width, height).screen()).concat());
}

#[test]
fn a_table_scrolls_both_ways_above_its_statistics() {
    assert_snapshot!(Harness::at("/app").keys("3j<Tab>Glh").screen());
}

#[test]
fn a_hex_dump_has_as_many_bytes_to_a_row_as_fit() {
    let mut harness = Harness::at("/app");
    assert_snapshot!(harness.resize(80, 12).keys("4jJ").screen() + &harness.keys("zzG").screen());
}

#[test]
fn a_failed_line_stays_with_its_fault_pointed_at() {
    assert_snapshot!(Harness::at("/app").resize(80, 12).keys(":fnid x<Enter>").screen());
}

#[test]
fn completions_open_a_menu_with_help() {
    assert_snapshot!(Harness::at("/app").resize(80, 12).keys(":f<Tab><Tab>").screen());
}

#[test]
fn results_show_whole_paths_and_the_count() {
    assert_snapshot!(Harness::at("/app").resize(80, 12).keys(":find --name *ead*<Enter>").screen());
}

#[test]
fn the_jump_previews_its_selection() {
    assert_snapshot!(Harness::at("/app").resize(80, 12).keys("<Ctrl-p>read").screen());
}

#[test]
fn the_first_key_of_a_sequence_shows_what_can_follow() {
    assert_snapshot!(Harness::at("/app").resize(80, 12).keys("y").screen());
}

#[test]
fn loading_shows_its_progress() {
    let mut harness = Harness::unopened();
    harness
        .app
        .receive(0, Reply::Loading { name: "model.pkl".into(), done: 15_500_000, total: Some(62_000_000) });
    assert_snapshot!(harness.resize(80, 12).screen());
}
