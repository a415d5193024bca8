//! What the overview of a file's object says about the file.

use std::path::Path;

use pyo3::prelude::*;

use super::page::{self, Overview};
use crate::graph::Graph;
use crate::load::files::FileFormat;
use crate::load::libraries::{Availability, NeededLibrary};
use crate::load::versions::RecordedVersion;
use crate::load::{OpenedFile, libraries};
use crate::plain::{Role, Text, counted};
use crate::print::{Extent, repr};
use crate::python::slots;

/// How many libraries the head names, and how many the body does, with how many of the names in each.
const HEAD_LIBRARIES: usize = 6;
const MAX_LIBRARIES: usize = 40;
const MAX_NAMES: usize = 30;
const METADATA_CHARS: usize = 120;
const ASSUMED_MEMO: &str = "read as separate dumps; if one Pickler wrote them, use --picklers one";

/// The head gets a line or two on each subject, and the body whatever those leave out.
pub fn add_facts(graph: &Graph, py: Python<'_>, file: &OpenedFile, overview: &mut Overview) {
    let (report, facts, head) = (&file.report, &file.report.facts, &mut overview.head);
    let name =
        Path::new(&file.title).file_name().map_or(file.title.as_str().into(), |name| name.to_string_lossy());
    let mut place = page::styled(&name, Role::Path);
    place.push(&format!(", {}", report.size_text()));
    page::facts(head, "file", &[place]);
    let mut format = vec![facts.format.to_string()];
    format.extend(facts.protocol.map(|protocol| format!("protocol {protocol}")));
    format.extend(facts.compression.iter().map(|layer| (*layer).to_owned()));
    page::fact(head, "format", &format.join(", "));

    let (needed, is_pickle) = (libraries::needed(graph, py, facts), facts.protocol.is_some());
    if is_pickle {
        add_needs(head, &needed, facts.has_more_globals);
    }
    let versions: Vec<_> = file.versions.iter().map(|version| recorded(graph, py, version)).collect();
    page::facts(head, "records", &versions);
    if matches!(
        facts.format,
        FileFormat::Safetensors | FileFormat::Sharded(_) | FileFormat::Gguf | FileFormat::Named(_)
    ) && let Some(metadata) = slots::own_attribute(file.object.bind(py), "metadata")
    {
        page::fact(head, "metadata", &repr::of(&graph.lenses, &metadata, Extent::Row(METADATA_CHARS)));
    }
    let calls: Vec<_> = report.calls.iter().map(|call| call.describe()).collect();
    let call_count = usize::try_from(report.call_count).unwrap_or(usize::MAX);
    let warning_count = report.warnings.len() + report.unlisted_warnings as usize;
    if report.trusted && is_pickle {
        page::fact(head, "trusted", "its code has been run");
    }
    add_alerts(overview, ("would run", "Would run"), &calls, call_count);
    add_alerts(overview, ("warning", "Warnings"), &report.warnings, warning_count);
    let notes = report.notes.iter().map(String::as_str).chain(facts.is_memo_assumed.then_some(ASSUMED_MEMO));
    notes.for_each(|note| page::fact(&mut overview.head, "note", note));

    page::paragraph(&mut overview.body, &names_by_library(&needed, facts.has_more_globals));
    let mut notes = Text::default();
    if is_pickle && !report.trusted && calls.is_empty() {
        // Loading calls the classes that it names, and nothing here can vouch for those.
        let verdict =
            if needed.is_empty() { "runs no code" } else { "makes no call that is known to be risky" };
        page::line(&mut notes, &format!("Loading it {verdict}."), Role::Dim);
    }
    for (label, version) in &facts.versions {
        page::line(&mut notes, &format!("It is a {label} of version {version}."), Role::Dim);
    }
    page::paragraph(&mut overview.body, &notes);
}

fn add_needs(head: &mut Text, needed: &[NeededLibrary<'_>], has_more: bool) {
    let names = |wanted| {
        let found = needed.iter().filter(|library| library.availability == wanted);
        let names: Vec<_> = match wanted {
            Availability::Script => found.flat_map(|library| library.uses.clone()).collect(),
            _ => found.map(|library| library.name).collect(),
        };
        (!names.is_empty()).then(|| page::first_few(&names, ", ", HEAD_LIBRARIES))
    };
    let mut lines = Vec::new();
    for availability in [Availability::Missing, Availability::Script, Availability::Installed] {
        lines.extend(names(availability).map(|names| with_availability(page::plain(&names), availability)));
    }
    lines.extend(has_more.then(|| page::styled("and perhaps more", Role::Dim)));
    lines.extend(lines.is_empty().then(|| page::plain("only Python")));
    page::facts(head, "needs", &lines);
}

fn with_availability(mut names: Text, availability: Availability) -> Text {
    let (words, role) = match availability {
        Availability::Missing => ("not installed", Role::Warning),
        Availability::Script => ("from the script that saved it", Role::Warning),
        Availability::Installed => ("installed", Role::Dim),
        Availability::Standard => ("standard library", Role::Dim),
    };
    names.push_styled(&format!(" ({words})"), role);
    names
}

/// `sklearn 1.3.0 (1.7.2 is installed)`
fn recorded(graph: &Graph, py: Python<'_>, recorded: &RecordedVersion) -> Text {
    let mut text = page::plain(&format!("{} {}", recorded.of, recorded.version));
    let installed =
        recorded.is_library.then(|| libraries::installed_version(graph, py, &recorded.of)).flatten();
    // What follows a `+` names a build of one release.
    let release = |version: &str| version.split('+').next().map(str::to_owned);
    if let Some(installed) = installed.filter(|installed| release(installed) != release(&recorded.version)) {
        text.append(&page::styled(&format!(" ({installed} is installed)"), Role::Warning));
    }
    text
}

/// The first goes in the head. If there are more, the body ends with them all.
fn add_alerts(overview: &mut Overview, (label, heading): (&str, &str), alerts: &[String], count: usize) {
    let Some(first) = alerts.first() else { return };
    let mut text = page::styled(first, Role::Warning);
    if count > 1 {
        text.push_styled(&format!(" (and {})", counted(count - 1, "other")), Role::Dim);
        let mut all = Text::default();
        page::line(&mut all, heading, Role::Heading);
        alerts.iter().for_each(|alert| page::line(&mut all, alert, Role::Warning));
        page::more(&mut all, 0, count.saturating_sub(alerts.len()));
        page::paragraph(&mut overview.body, &all);
    }
    page::facts(&mut overview.head, label, &[text]);
}

fn names_by_library(needed: &[NeededLibrary<'_>], has_more: bool) -> Text {
    let mut text = Text::default();
    if !needed.is_empty() {
        page::line(&mut text, "Classes and functions that it needs", Role::Heading);
    }
    for library in needed.iter().take(MAX_LIBRARIES) {
        let name = page::styled(library.name, Role::Name);
        page::add_line(&mut text, &with_availability(name, library.availability));
        text.append(&page::margin(1));
        page::line(&mut text, &page::first_few(&library.uses, ", ", MAX_NAMES), Role::Type);
    }
    page::more(&mut text, 0, needed.len().saturating_sub(MAX_LIBRARIES));
    if has_more {
        page::line(&mut text, "The file names more than were kept count of.", Role::Dim);
    }
    text
}
