//! What keys do, above all when they outrun the worker.

use std::time::Duration;

use proptest::prelude::*;
use termina::event::{Event, Modifiers, MouseButton, MouseEvent, MouseEventKind};

use super::Harness;
use super::fake::BIG;
use crate::ui::app::TerminalEffect;
use crate::ui::layout::Pane;
use crate::ui::state::list::ListLine;
use crate::worker::{Activity, Outcome, Reply, Request};

fn busy(harness: &mut Harness, what: &str, stuck: bool) {
    harness.fake.state().activity =
        Some(Activity { what: what.into(), elapsed: Duration::from_secs(2), stuck });
    harness.wait(1);
}

fn has_quit(harness: &Harness) -> bool {
    harness.fake.state().received.iter().any(|request| matches!(request, Request::Quit { .. }))
}

#[test]
fn keys_that_outrun_the_replies_act_as_if_typed_slowly() {
    for (keys, selected) in [
        ("jjlG", format!("/app/big/`{}`", BIG - 1)),
        ("jjlG<Enter>hk", format!("/app/big/`{}`", BIG - 2)),
        ("ljhjkl", "/app/Reader/close".into()),
        (":cd /app/Reader<Enter>jj", "/app/Reader/size".into()),
        (":find x<Enter>j<Enter>j", "/app/Reader/close".into()),
        ("<Ctrl-p>clos<Enter>k", "/app/Reader/read".into()),
        ("/fr<Enter><Esc>j", "/app/blob".into()),
        ("Gf<Enter>", "/app/Reader".into()),
    ] {
        assert_eq!(Harness::at("/app").keys(keys).selected(), selected, "after {keys}");
    }
}

#[test]
fn keys_typed_during_start_up_are_not_lost() {
    let mut harness = Harness::unopened();
    harness.burst("lj").wait(5000);
    harness.app.receive(
        0,
        Reply::Ready { cwd: crate::plain::path::ObjPath::parse("/app"), select: None, overview: None },
    );
    assert_eq!(harness.answer().selected(), "/app/Reader/close");
}

#[test]
fn an_esc_in_the_middle_of_a_burst_does_not_drop_the_keys_before_it() {
    assert_eq!(
        Harness::at("/app").burst("l/clo<Enter><Esc>j").wait(500).answer().selected(),
        "/app/Reader/size"
    );
}

#[test]
fn quit_does_not_wait_behind_keys_that_wait_for_python() {
    let mut harness = Harness::at("/app");
    assert!(has_quit(harness.burst("ljj").wait(50).burst("q").wait(130)));
    assert!(has_quit(Harness::at("/app").burst("ljjq").wait(2000)));
    assert!(!has_quit(Harness::at("/app").burst("lj:eq").wait(5000)), "a q in a command is only a letter");
}

#[test]
fn a_stuck_interpreter_is_named_and_then_left_behind() {
    let mut harness = Harness::at("/app");
    harness.burst(":slow<Enter>");
    busy(&mut harness, "slow", true);
    assert!(harness.screen().contains("Python is stuck: slow"));
    assert_eq!(harness.burst("j").selected(), "/app/load");
    assert_eq!(harness.burst("q").wait(200).app.effects.pop_front(), Some(TerminalEffect::Abandon));
}

#[test]
fn esc_reaches_a_command_that_had_not_started_and_nothing_after_it() {
    let mut harness = Harness::at("/app");
    harness.burst(":slow<Enter><Esc>").wait(130);
    assert_eq!(harness.fake.state().cancels, 0);
    busy(&mut harness, "slow", false);
    assert_eq!(harness.fake.state().cancels, 1);
    let generation = harness.fake.latest_generation();
    harness.app.receive(generation, Reply::Finished(Outcome::Cancelled));
    busy(&mut harness, "listing", false);
    assert_eq!(harness.wait(100).fake.state().cancels, 1);
}

#[test]
fn esc_leads_back_from_a_result_while_the_search_goes_on_and_then_stops_it() {
    let mut harness = Harness::at("/app");
    harness.keys(":find x<Enter>j<Enter>");
    harness.app.running.clone_from(&harness.app.results_of);
    busy(&mut harness, "find x", false);
    assert!(harness.keys("<Esc>").app.list.is_results() && harness.fake.state().cancels == 0);
    assert!(harness.keys("<Esc>").app.list.is_results() && harness.fake.state().cancels > 0);
}

#[test]
fn esc_leads_back_from_a_result_that_is_slow_to_open() {
    let mut harness = Harness::at("/app");
    harness.keys(":find x<Enter>j").burst("<Enter>");
    busy(&mut harness, "listing", false);
    assert!(harness.keys("<Esc>").app.list.is_results() && harness.fake.state().cancels > 0);
}

#[test]
fn esc_is_not_used_up_by_work_that_nobody_can_have_seen_yet() {
    for (milliseconds, focus) in [(200, Pane::List), (900, Pane::Detail)] {
        let mut harness = Harness::at("/app");
        harness.keys("<Tab>");
        let elapsed = Duration::from_millis(milliseconds);
        harness.fake.state().activity = Some(Activity { what: "reading".into(), elapsed, stuck: false });
        assert_eq!(harness.wait(1).keys("<Esc>").app.focus(), focus);
        assert_eq!(harness.fake.state().cancels, 1);
    }
}

#[test]
fn old_rows_stay_up_until_the_new_arrive_but_not_for_long() {
    let mut harness = Harness::at("/app");
    assert!(harness.burst("l").screen().contains("ƒ load"));
    assert!(!harness.wait(200).screen().contains("ƒ load"));
}

#[test]
fn an_idle_screen_sleeps_and_asks_only_for_what_it_shows() {
    let mut harness = Harness::at("/app/big");
    assert_eq!(harness.keys("G").wait(1000).app.timeout(), None);
    let is_large = |request: &Request| matches!(request, Request::Rows { count: 24.., .. });
    assert!(!harness.fake.state().received.iter().any(is_large));
}

#[test]
fn leaving_a_hidden_member_shows_it_for_that_visit_only() {
    let mut harness = Harness::at("/app");
    assert_eq!(harness.keys(":cd /app/_secret<Enter>h").selected(), "/app/_secret");
    assert!(harness.keys("hl").screen().contains("(1 hidden)"));
}

#[test]
fn a_search_goes_on_to_other_pages_of_a_long_string() {
    let mut harness = Harness::at("/app");
    assert!(harness.keys("5j<Tab>/end2<Enter>").screen().contains("page 3/3"));
    assert!(harness.keys("gg").screen().contains("start0"));
    assert!(harness.keys("<Ctrl-f><Ctrl-f><Ctrl-f><Ctrl-f>").screen().contains("start1"));
    assert!(harness.keys("k").screen().contains("end0"));
}

#[test]
fn short_output_goes_to_the_status_area_and_long_output_to_a_view() {
    let mut harness = Harness::at("/app");
    assert!(harness.keys(":pwd<Enter>").screen().contains("/somewhere") && harness.app.view.is_none());
    assert!(harness.keys(":ls<Enter>G").screen().contains("line 99"));
    assert!(!has_quit(harness.keys("q")) && harness.keys("go").screen().contains("line 99"));
}

#[test]
fn a_note_with_no_room_in_its_row_shows_below_the_list() {
    assert!(Harness::at("/app/Reader").resize(56, 24).keys("j").screen().contains("*overrides"));
}

#[test]
fn esc_returns_from_a_result_to_the_list_as_it_was_and_then_leaves_it() {
    let mut harness = Harness::at("/app");
    assert!(harness.keys(":find x<Enter>/read<Enter><Enter>j").screen().contains("Esc results"));
    assert_eq!(harness.keys("<Esc>").selected(), "/app/Reader/read");
    assert!(harness.screen().contains("Results 1 /read"));
    assert!(harness.keys("<Esc>").keys("<Esc>").keys("<Esc>").screen().contains("Nothing to stop"));
    assert_eq!(harness.app.cwd.to_string(), "/app");
}

#[test]
fn the_status_says_that_work_is_stopping_once_esc_is_pressed() {
    for keys in [":slow<Enter>", ""] {
        let mut harness = Harness::at("/app");
        busy(harness.burst(keys), "slow", false);
        assert!(harness.wait(400).screen().contains("Esc stops"));
        assert!(harness.burst("<Esc>").wait(400).screen().contains("stopping…"));
    }
}

#[test]
fn a_folded_root_is_marked_and_enter_unfolds_it() {
    let mut harness = Harness::at("/app");
    assert!(harness.keys("<Shift-Tab>zczczc").screen().contains("▸ /"));
    assert!(!harness.keys("<Enter>").screen().contains("▸ /") && harness.screen().contains("▸ app"));
}

#[test]
fn a_question_takes_only_yes_or_no() {
    let mut harness = Harness::at("/app");
    assert!(harness.keys(":trust<Enter>jx").screen().contains("Run the code in this file? [y/N]"));
    assert_eq!(harness.keys("y").fake.state().received.last(), Some(&Request::Answer(true)));
}

#[derive(Clone, Debug)]
enum UserStep {
    Keys(&'static str),
    Mouse(MouseEventKind, u16, u16),
    Resize(u16, u16),
    Answer,
}

fn step() -> impl Strategy<Value = UserStep> {
    let keys = "j j k h l l l <Enter> gi gg G 7 99999999999999999999999 <Ctrl-d> <Ctrl-u> <Ctrl-f> <Ctrl-b> : :ls<Enter> \
        :find<Enter> / e n N <Ctrl-p> gd gh H L ma 'a <Tab> <Shift-Tab> ] [ J K f F zz zt za zo zc zM . s zp E R yp ? gr go \
        gl <Esc> <Esc> <Up> <Ctrl-r> <Ctrl-w> <Backspace> 漢";
    let gestures = vec![
        MouseEventKind::Down(MouseButton::Left),
        MouseEventKind::ScrollDown,
        MouseEventKind::ScrollUp,
        MouseEventKind::ScrollRight,
    ];
    prop_oneof![
        12 => prop::sample::select(keys.split_whitespace().collect::<Vec<_>>()).prop_map(UserStep::Keys),
        2 => (prop::sample::select(gestures), 0u16..90, 0u16..26).prop_map(|(gesture, x, y)| UserStep::Mouse(gesture, x, y)),
        1 => (1u16..140, 1u16..30).prop_map(|(width, height)| UserStep::Resize(width, height)),
        6 => Just(UserStep::Answer),
    ]
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: prop::test_runner::RngSeed::Fixed(6), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn whatever_is_pressed_and_whenever_replies_come_the_panes_agree(steps in prop::collection::vec(step(), 0..150)) {
        let mut harness = Harness::at("/app");
        for step in steps {
            match step {
                UserStep::Keys(keys) => _ = harness.burst(keys),
                UserStep::Mouse(kind, column, row) => {
                    let mouse = MouseEvent { kind, column, row, modifiers: Modifiers::NONE };
                    harness.app.press(Event::Mouse(mouse), harness.now);
                }
                UserStep::Resize(width, height) => harness.app.resize((width, height)),
                UserStep::Answer => {
                    let app = &harness.answer().app;
                    prop_assert_eq!(&app.tree.current().unwrap().path, &app.cwd);
                    let mut in_view = app.tree.rows().take(app.layout.body.height.into());
                    prop_assert!(in_view.any(|(index, _)| index == app.tree.cursor));
                    prop_assert!(app.list.is_settled() && app.detail.is_settled());
                    prop_assert_eq!(app.detail.path.clone(), app.target().map(|(path, _)| path));
                    if let Some(row) = app.list.selected() {
                        prop_assert!(app.list.is_results() || row.path.parent().as_ref() == Some(&app.cwd));
                        prop_assert!(app.list.snapshot.lines.contains(&ListLine::Row(app.list.snapshot.cursor, row.clone())));
                    }
                    prop_assert!(!app.arrangement.zoomed || app.focus() == Pane::Detail);
                }
            }
            harness.wait(20).screen();
        }
    }
}
