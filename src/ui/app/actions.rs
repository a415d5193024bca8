//! The table of what keys do while browsing. A new action is one row here.
//!
//! A row gives the variant, the name in `config.toml`, the default keys, the help, and then the
//! [`KeyHandler`]. The dispatch, the help screen, the menus of key sequences and `docs/keys.md` all
//! come from the rows. `UPDATE_DOCS=1 cargo test key_reference` rewrites that page.

use super::handler::Awaited::{CurrentTab, Detail, Target, TargetBriefly};
use super::handler::InView::{AfterClosing, AsUsual, Instead};
use super::handler::{KeyHandler, does, moves, takes_character};
use super::{AppState, Mode, TerminalEffect};
use crate::plain::ObjPath;
use crate::ui::keys::motion::Motion;
use crate::ui::keys::table::action_table;
use crate::ui::layout::Pane;
use crate::ui::state::command_bar::CommandBar;
use crate::ui::state::pager::Direction;
use crate::worker::{Copyable, Request, StackMove};

action_table! {
    /// What a key can do while browsing.
    KeyAction => KeyHandler;

    "Move" {
        Down "down" ["j", "Down"] "Down; a count repeats it, as in 5j"
            => moves(|count, _| count.down(1));
        Up "up" ["k", "Up"] "Up"
            => moves(|count, _| count.up(1));
        Left "left" ["h", "Left", "Backspace"] "Out to the parent; in a table, one cell left"
            => does(|app, count| app.go_left(count.times()))
                .in_detail_waits_for(Detail)
                .in_view(Instead(|app, _| app.close_view()));
        Right "right" ["l", "Right"] "Into the member; in a table, one cell right"
            => does(|app, count| app.go_right(count.times())).waits_for(Target).in_detail_waits_for(Detail);
        Open "open" ["Enter", "Ctrl-j"] "Enter the member, go to the result or the cell, or follow the link"
            => does(|app, _| app.open())
                .waits_for(Target)
                .in_detail_waits_for(Detail)
                .in_view(Instead(AppState::open_in_view));
        Inside "inside" ["gi"] "List the attributes of a function, string or other leaf"
            => does(|app, _| app.with_target(AppState::go_to)).waits_for(Target);
        Top "top" ["gg", "Home"] "First row; with a count, that row"
            => moves(|count, _| count.row_or(Motion::Start));
        Bottom "bottom" ["G", "End"] "Last row; with a count, that row"
            => moves(|count, _| count.row_or(Motion::End));
        HalfPageDown "half-page-down" ["Ctrl-d"] "Half a page down"
            => moves(|count, height| count.down(height / 2));
        HalfPageUp "half-page-up" ["Ctrl-u"] "Half a page up"
            => moves(|count, height| count.up(height / 2));
        PageDown "page-down" ["Ctrl-f", "PageDown"] "A page down"
            => moves(|count, height| count.down(height.saturating_sub(1)));
        PageUp "page-up" ["Ctrl-b", "PageUp"] "A page up"
            => moves(|count, height| count.up(height.saturating_sub(1)));
    }

    "Find" {
        Command "command" [":"] "Type a command, such as find --name *csv*"
            => does(|app, _| app.mode = Mode::Command(CommandBar::default())).opens_line().in_view(AsUsual)
                .keeps_overview();
        Search "search" ["/"] "Filter the list by names and keys, or search the text, table or bytes"
            => does(|app, _| app.start_search())
                .opens_line()
                .waits_for(TargetBriefly)
                .in_detail_waits_for(Detail)
                .in_view(AsUsual);
        NextMatch "next-match" ["n"] "Next match"
            => does(|app, count| app.next_match(Direction::Forward, count.times()))
                .waits_for(Detail)
                .in_view(AsUsual);
        PreviousMatch "previous-match" ["N"] "Previous match"
            => does(|app, count| app.next_match(Direction::Backward, count.times()))
                .waits_for(Detail)
                .in_view(AsUsual);
        Grep "grep" ["g/"] "Search the keys and values at any depth below this path"
            => does(|app, _| app.mode = Mode::Grep(Default::default())).opens_line().in_view(AfterClosing);
        Jump "jump" ["Ctrl-p"] "Fuzzy jump among the loaded paths below this one"
            => does(|app, _| app.start_jump()).opens_line().in_view(AfterClosing);
        Definition "definition" ["gd"] "Go to the definition of the member or the link; from a change or a size, to the object"
            => does(|app, _| app.go_to_definition()).waits_for(Target);
        Root "root" ["gh"] "Go to the root"
            => does(|app, _| app.go_to(ObjPath::root())).in_view(AfterClosing);
        Back "back" ["H", "Ctrl-o"] "Back to the previous place"
            => does(|app, count| app.go_through_history(count.times(), Direction::Backward))
                .in_view(AfterClosing);
        Forward "forward" ["L"] "Forward again"
            => does(|app, count| app.go_through_history(count.times(), Direction::Forward))
                .in_view(AfterClosing);
        SetMark "set-mark" ["m"] "Mark this place with the next key"
            => takes_character(AppState::set_mark).waits_for(Target);
        GoToMark "go-to-mark" ["'"] "Go to the place marked with the next key"
            => takes_character(AppState::go_to_mark).in_view(AfterClosing);
    }

    "Stack" {
        Caller "caller" ["u"] "Up the stack, to the frame that called this one"
            => does(|app, count| app.move_in_stack(StackMove::Frames(-count.times()))).keeps_overview();
        Callee "callee" ["d"] "Down the stack, to the frame that this one called"
            => does(|app, count| app.move_in_stack(StackMove::Frames(count.times()))).keeps_overview();
        NextException "next-exception" [")"] "To the exception's cause, or the next one in its group"
            => does(|app, count| app.move_in_stack(StackMove::Exceptions(count.times()))).keeps_overview();
        PreviousException "previous-exception" ["("] "Back to the previous exception"
            => does(|app, count| app.move_in_stack(StackMove::Exceptions(-count.times()))).keeps_overview();
    }

    "Compare" {
        Compare "compare" ["="] "Show what changed from the object that was marked last to this one"
            => does(|app, _| app.compare_with_mark()).waits_for(Target);
        NextChange "next-change" ["}"] "Next change in a diff, at any depth"
            => does(|app, count| app.go_to_change(count.times()))
                .waits_for(Target);
        PreviousChange "previous-change" ["{"] "Previous change"
            => does(|app, count| app.go_to_change(-count.times()))
                .waits_for(Target);
    }

    "Numbers and fields" {
        Stats "stats" ["S"] "Show the NaNs, range and norm of every array below this path"
            => does(|app, _| app.submit(format!("\\stats {}", app.cwd)));
        Tabulate "table" ["t"] "Show the members of this list, or the results, as the rows of a table"
            => does(|app, _| app.submit("\\table".to_owned()));
    }

    "Memory" {
        Sizes "sizes" ["D"] "Show the members of this list by the memory that each keeps alive"
            => does(|app, _| app.submit(format!("\\du {}", app.cwd)));
        SizesByType "sizes-by-type" ["T"] "Show that memory by type"
            => does(|app, _| app.submit(format!("\\du --by type {}", app.cwd)));
        Holders "holders" ["W"] "Show the paths that keep the selected object alive"
            => does(|app, _| app.with_target(|app, path| app.submit(format!("\\holders {path}")))).waits_for(Target);
    }

    "Panes" {
        NextPane "next-pane" ["Tab"] "Next pane"
            => does(|app, _| app.next_pane([Pane::List, Pane::Detail, Pane::Tree])).keeps_overview();
        PreviousPane "previous-pane" ["Shift-Tab"] "Previous pane"
            => does(|app, _| app.next_pane([Pane::List, Pane::Tree, Pane::Detail])).keeps_overview();
        Overview "overview" ["i"] "Show the overview of the object that you are in, or leave it"
            => does(|app, _| app.toggle_overview()).keeps_overview().in_view(AfterClosing);
        NextTab "next-tab" ["]"] "Next detail tab"
            => does(|app, count| app.detail.next_tab(count.times())).waits_for(CurrentTab).ends_overview();
        PreviousTab "previous-tab" ["["] "Previous detail tab"
            => does(|app, count| app.detail.next_tab(-count.times())).waits_for(CurrentTab).ends_overview();
        DetailDown "detail-down" ["J"] "Scroll the detail down"
            => does(|app, count| app.detail.go_down(Motion::By(3 * count.times()), true))
                .waits_for(Detail)
                .in_view(Instead(|app, count| app.scroll_view(count.down(1))))
                .keeps_overview();
        DetailUp "detail-up" ["K"] "Scroll the detail up"
            => does(|app, count| app.detail.go_down(Motion::By(-3 * count.times()), true))
                .waits_for(Detail)
                .in_view(Instead(|app, count| app.scroll_view(count.up(1))))
                .keeps_overview();
        NextLink "next-link" ["f"] "Select the next link in the text"
            => does(|app, _| app.select_link(Direction::Forward)).waits_for(Detail).in_view(AsUsual)
                .keeps_overview();
        PreviousLink "previous-link" ["F"] "Select the previous link"
            => does(|app, _| app.select_link(Direction::Backward)).waits_for(Detail).in_view(AsUsual)
                .keeps_overview();
        Zoom "zoom" ["zz", "+"] "Zoom the detail pane, or undo that"
            => does(|app, _| app.toggle_zoom()).keeps_overview();
        ToggleTree "toggle-tree" ["zt"] "Hide or show the tree"
            => does(|app, _| app.toggle_tree()).keeps_overview();
        ToggleFold "toggle-fold" ["za"] "Fold or unfold this node of the tree"
            => does(|app, _| app.tree.set_unfolded(&app.cwd, !app.tree.is_unfolded(&app.cwd)));
        Unfold "unfold" ["zo"] "Unfold this node"
            => does(|app, _| app.tree.set_unfolded(&app.cwd, true));
        Fold "fold" ["zc"] "Fold this node, or else its parent"
            => does(|app, _| app.fold());
        FoldAll "fold-all" ["zM"] "Fold everything off the current path"
            => does(|app, _| app.tree.fold_all());
    }

    "Tables and pictures" {
        DetailRight "detail-right" [">"] "Next column of a table, or next picture of a batch"
            => does(|app, count| _ = app.detail.go_across(Motion::By(count.times()), true))
                .waits_for(Detail)
                .keeps_overview();
        DetailLeft "detail-left" ["<"] "Previous column, or previous picture"
            => does(|app, count| _ = app.detail.go_across(Motion::By(-count.times()), true))
                .waits_for(Detail)
                .keeps_overview();
        FirstColumn "first-column" ["0", "^"] "First column"
            => does(|app, _| _ = app.detail.go_across(Motion::Start, false)).waits_for(Detail).keeps_overview();
        LastColumn "last-column" ["$"] "Last column"
            => does(|app, _| _ = app.detail.go_across(Motion::End, false)).waits_for(Detail).keeps_overview();
        KeepRows "keep-rows" ["&"] "Keep only the rows that match a text, or else the search"
            => does(|app, _| app.start_row_filter()).opens_line().waits_for(Detail).keeps_overview();
        Picture "picture" ["p"] "Switch between the table and the plot, heat map or image"
            => does(|app, _| app.toggle_picture()).waits_for(Detail).keeps_overview();
    }

    "Members" {
        ToggleHidden "toggle-hidden" ["."] "Show or hide the hidden members, or the flat keys of a dict that has levels"
            => does(|app, _| app.toggle_hidden()).waits_for(TargetBriefly);
        Order "order" ["s"] "Next order: natural, change in a diff, name, type, size; in a table, sort by the column"
            => does(|app, _| if app.is_in_table() { app.sort_table() } else { app.next_order() })
                .waits_for(TargetBriefly)
                .in_detail_waits_for(Detail);
        FoldPaths "fold-paths" ["zp"] "In results, merge the paths that lead to one object"
            => does(|app, _| app.fold_paths());
        Evaluate "evaluate" ["e"] "Run the selected getter or repr, import what is read from source, or read the file"
            => does(|app, _| app.evaluate()).waits_for(Target);
        EvaluateAll "evaluate-all" ["E"] "Run every getter and repr in the list"
            => does(|app, _| app.evaluate_all());
        Refresh "refresh" ["R"] "Read everything afresh, and open a file again if it has changed"
            => does(|app, _| _ = app.send(Request::Refresh { cwd: app.cwd.clone(), reopens: true }))
                .waits_for(TargetBriefly)
                .keeps_overview();
        CopyValue "copy-value" ["yy"] "Copy the value, or in a table the cell"
            => does(|app, _| app.copy(Copyable::Value))
                .waits_for(Target)
                .in_detail_waits_for(Detail)
                .in_view(Instead(|app, _| app.copy_view()));
        CopyPath "copy-path" ["yp"] "Copy the path"
            => does(|app, _| app.copy(Copyable::Path)).waits_for(Target);
        CopyPythonPath "copy-python-path" ["yP"] "Copy the Python path"
            => does(|app, _| app.copy(Copyable::PythonPath)).waits_for(Target);
        Edit "edit" ["o"] "Open the editor at the defining line"
            => does(|app, _| app.with_target(AppState::edit)).waits_for(Target);
        Return "return" ["r"] "Quit, and return the object to pobtui.shell()"
            => does(|app, _| app.with_target(|app, path| app.quit(Some(path)))).waits_for(Target);
    }

    "General" {
        Help "help" ["?", "F1"] "Show the keys"
            => does(|app, _| app.show_help()).way_out().in_view(AsUsual).keeps_overview();
        Results "results" ["gr"] "Show the last result list"
            => does(|app, _| app.show_last_results()).in_view(AfterClosing);
        Output "output" ["go"] "Show the last command's output"
            => does(|app, _| app.show_output()).in_view(AsUsual).keeps_overview();
        Log "log" ["gl"] "Show messages and what Python printed"
            => does(|app, _| app.show_log()).in_view(AsUsual).keeps_overview();
        Cancel "cancel" ["Esc", "Ctrl-c"]
            "Cancel what is running, or close the view, filter or results"
            => does(|app, _| app.cancel()).way_out().in_view(AsUsual).keeps_overview();
        Redraw "redraw" ["Ctrl-l"] "Draw the screen again"
            => does(|app, _| app.effects.push_back(TerminalEffect::Redraw))
                .also_while_typing()
                .in_view(AsUsual)
                .keeps_overview();
        Suspend "suspend" ["Ctrl-z"] "Suspend to the shell"
            => does(|app, _| app.effects.push_back(TerminalEffect::Suspend))
                .way_out()
                .also_while_typing()
                .in_view(AsUsual)
                .keeps_overview();
        Quit "quit" ["q"] "Quit; in a text view, close the view"
            => does(|app, _| app.quit(None))
                .way_out()
                .in_view(Instead(|app, _| app.quit_in_view()))
                .keeps_overview();
        QuitNow "quit-now" ["Q"] "Quit from any view"
            => does(|app, _| app.quit(None)).way_out().in_view(AsUsual).keeps_overview();
    }
}
