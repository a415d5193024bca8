//! Where each part of the screen goes. Panes fold away, and then the rows around them, as the window shrinks.

use ratatui::layout::{Constraint, Layout, Margin, Position, Rect};

use crate::plain::Tab;

/// The narrowest windows that hold three panes, and two.
const THREE_PANES: u16 = 78;
const TWO_PANES: u16 = 56;
/// From here on three panes do not crowd each other.
const UNCROWDED: u16 = 100;
/// From here on there is room for the tree beside a list of whole paths.
const ROOMY: u16 = 170;
/// A detail pane this wide shows most docstrings and source unwrapped.
const READING_WIDTH: u16 = 88;
/// What the tabs' full names take.
const TABS_WIDTH: u16 = 38;
const SHORT_TABS_WIDTH: u16 = 28;
/// A detail pane that needs less than usual takes one of these widths, so that the panes seldom move.
const SMALL_DETAILS: [u16; 3] = [SHORT_TABS_WIDTH, TABS_WIDTH + 6, 64];
/// What the list's title takes.
const LEAST_LIST: u16 = 24;
/// What the tree's title takes.
const LEAST_TREE: u16 = 6;
/// What the tree leaves for a sign and a name at its deepest level.
pub const TREE_NAME: usize = 11;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Pane {
    Tree,
    #[default]
    List,
    Detail,
}

/// What the user has asked of the panes.
#[derive(Clone, Copy, Debug, Default)]
pub struct Arrangement {
    pub focus: Pane,
    pub zoomed: bool,
    pub tree_hidden: bool,
}

/// How much width the content of the detail pane wants, from the least to the most.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub enum DetailNeed {
    Columns(usize),
    #[default]
    Usual,
    Most,
}

/// What the contents of the panes ask of the layout.
#[derive(Clone, Copy, Debug, Default)]
pub struct PaneNeeds {
    /// How deep the current object is.
    pub depth: usize,
    /// The columns that the tree's widest row takes.
    pub tree: usize,
    /// The columns that the list's widest row takes, once that is known.
    pub list: Option<usize>,
    /// The list is one of whole paths, or of sizes.
    pub long_rows: bool,
    pub detail: DetailNeed,
    /// The overview has one tab and no title.
    pub is_overview: bool,
}

/// A part that is not shown is empty.
#[derive(Clone, Copy, Debug, Default)]
pub struct ScreenLayout {
    pub screen: Rect,
    pub header: Rect,
    pub top_rule: Rect,
    pub body: Rect,
    pub tree: Rect,
    /// The width that the tree would get if it could use it.
    pub tree_room: u16,
    pub list: Rect,
    pub detail: Rect,
    pub bottom_rule: Rect,
    pub status: Rect,
    pub hints: Rect,
    is_overview: bool,
}

impl ScreenLayout {
    pub fn new(width: u16, height: u16, arrangement: Arrangement, needs: PaneNeeds) -> Self {
        let screen = Rect::new(0, 0, width, height);
        let from = |least: u16| Constraint::Length((height >= least).into());
        let rows = Layout::vertical([from(8), from(4), Constraint::Fill(1), from(12), from(2), from(10)]);
        let [header, top_rule, body, bottom_rule, status, hints] = screen.layout(&rows);

        // A column between each two panes holds their border.
        let widths = widths(width, arrangement, needs);
        let shown =
            Layout::horizontal(widths.into_iter().filter(|columns| *columns > 0)).spacing(1).split(body);
        let mut shown = shown.iter().copied();
        let [tree, list, detail] =
            widths.map(|columns| if columns > 0 { shown.next() } else { None }.unwrap_or_default());
        let (is_overview, tree_room) =
            (needs.is_overview, tree_room(width, arrangement.focus, needs).max(tree.width));
        Self {
            screen,
            header,
            top_rule,
            body,
            tree,
            tree_room,
            list,
            detail,
            bottom_rule,
            status,
            hints,
            is_overview,
        }
    }

    pub fn area(&self, pane: Pane) -> Rect {
        match pane {
            Pane::Tree => self.tree,
            Pane::List => self.list,
            Pane::Detail => self.detail,
        }
    }

    /// The pane at a cell, its title included.
    pub fn pane_at(&self, x: u16, y: u16) -> Option<Pane> {
        let y = if self.top_rule.contains(Position { x, y }) { self.body.y } else { y };
        [Pane::Tree, Pane::List, Pane::Detail]
            .into_iter()
            .find(|pane| self.area(*pane).contains(Position { x, y }))
    }

    /// The detail pane's title row, and the rest of it. A pane that is folded away is sized as if it were alone.
    pub fn detail_parts(&self) -> (Rect, Rect) {
        let area = padded(if self.detail.is_empty() { self.body } else { self.detail });
        let from = |least: u16| Constraint::Length((area.height >= least && !self.is_overview).into());
        let [title, _gap, content] = area.layout(&Layout::vertical([from(4), from(12), Constraint::Fill(1)]));
        (title, content)
    }

    /// The columns between two tabs.
    pub fn tab_gap(&self) -> u16 {
        if self.detail.width >= TABS_WIDTH + 6 { 2 } else { 1 }
    }

    /// Each tab with its label and its cells in the top rule. Where they do not all fit, `current` is alone.
    /// The `Tabs` widget does not say where it puts them, and a click has to know.
    pub fn tabs(&self, current: Option<Tab>) -> Vec<(Tab, &'static str, Rect)> {
        let width = self.detail.width;
        let mut x = self.detail.x + 1;
        let tabs: &[_] = if self.is_overview { &[Tab::Overview] } else { &Tab::ALL };
        let shown = tabs.iter().copied().filter(|tab| width >= SHORT_TABS_WIDTH || Some(*tab) == current);
        shown
            .map(|tab| {
                let label = match tab {
                    Tab::Signature if width < TABS_WIDTH => "sig",
                    Tab::Pathinfo if width < TABS_WIDTH => "path",
                    _ => tab.name(),
                };
                let cells = Rect { x, width: label.len() as u16, ..self.top_rule };
                x = x.saturating_add(cells.width + self.tab_gap());
                (tab, label, cells.intersection(self.top_rule))
            })
            .collect()
    }
}

/// Leaves a column free on each side, where there is room.
pub fn padded(area: Rect) -> Rect {
    if area.width >= 20 { area.inner(Margin::new(1, 0)) } else { area }
}

fn share(of: u16, percent: u32) -> u16 {
    (u32::from(of) * percent / 100) as u16
}

fn columns(count: usize) -> u16 {
    u16::try_from(count).unwrap_or(u16::MAX)
}

/// The most that the tree may take.
fn tree_room(width: u16, focus: Pane, needs: PaneNeeds) -> u16 {
    let usual = share(width, 15).clamp(15, 32) - 1;
    // It grows by several levels at a time, so that the panes seldom move.
    let needed = 2 * needs.depth.saturating_sub(1) + TREE_NAME;
    let indents = columns(needed.saturating_sub(usual.into()).next_multiple_of(8));
    let most = usual.saturating_add(indents).min(share(width, 23).clamp(usual, 48));
    let is_list_cut =
        needs.list.is_some_and(|list| columns(list) > width.saturating_sub(most + SHORT_TABS_WIDTH + 4));
    if width < UNCROWDED && focus != Pane::Tree && is_list_cut {
        most.min(columns(TREE_NAME + needs.depth))
    } else {
        most
    }
}

fn widths(width: u16, Arrangement { focus, zoomed, tree_hidden }: Arrangement, needs: PaneNeeds) -> [u16; 3] {
    if zoomed || width < TWO_PANES {
        return [Pane::Tree, Pane::List, Pane::Detail].map(|pane| if pane == focus { width } else { 0 });
    }
    if width < THREE_PANES && focus == Pane::Tree {
        return [share(width, 40), width - share(width, 40) - 1, 0];
    }
    // In a narrow window the tree is the first to give way.
    let is_crowded = width < UNCROWDED && focus != Pane::Tree;
    let fits = width >= if needs.long_rows { ROOMY } else { THREE_PANES };
    let has_use = !tree_hidden && !(is_crowded && (needs.tree <= 1 || needs.detail == DetailNeed::Most));
    let wanted = focus == Pane::Tree || (fits && has_use);
    let most = tree_room(width, focus, needs);
    let tree = if wanted { columns(needs.tree + 1).clamp(LEAST_TREE, most) } else { 0 };
    let rest = width - tree - u16::from(wanted) - 1;

    let (least, most) = if needs.long_rows { (50, 55) } else { (45, 52) };
    let least = share(rest, least).max(share(rest, most).min(40));
    let usual = rest.saturating_sub(READING_WIDTH).clamp(least, share(rest, most));
    // Where the two compete, the list is what is being read, until the user goes to the detail.
    let usual = match focus {
        _ if width < THREE_PANES => usual,
        Pane::List if is_crowded => share(width, 52).min(rest - SHORT_TABS_WIDTH - 2),
        _ => usual.min(rest - TABS_WIDTH),
    };
    let list = match needs.detail {
        DetailNeed::Columns(text) => {
            let detail = SMALL_DETAILS.into_iter().find(|detail| *detail >= columns(text + 2));
            // A value that is wider still is wrapped.
            usual.max(rest.saturating_sub(detail.unwrap_or(SMALL_DETAILS[2].max(share(rest, 45)))))
        }
        DetailNeed::Usual => usual,
        DetailNeed::Most => usual.min(share(rest, 20).max(20)),
    };
    let list = list.min(needs.list.map_or(usual, columns).max(LEAST_LIST));
    [tree, list, rest - list]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn at_every_size_the_focused_pane_shows_and_nothing_leaves_the_screen() {
        for (width, height) in (1..200).flat_map(|width| (1..16).map(move |height| (width, height))) {
            for focus in [Pane::Tree, Pane::List, Pane::Detail] {
                let layout = ScreenLayout::new(
                    width,
                    height,
                    Arrangement { focus, ..Default::default() },
                    PaneNeeds {
                        depth: height.into(),
                        tree: usize::from(height) * 3,
                        list: Some(usize::from(width) * 7 % 150),
                        long_rows: width % 2 == 0,
                        detail: [DetailNeed::Columns(3), DetailNeed::Usual, DetailNeed::Most]
                            [usize::from(height % 3)],
                        is_overview: false,
                    },
                );
                assert!(!layout.area(focus).is_empty());
                for part in [layout.tree, layout.list, layout.detail, layout.status, layout.hints] {
                    assert!(part.right() <= width && part.bottom() <= height);
                }
            }
        }
    }
}
