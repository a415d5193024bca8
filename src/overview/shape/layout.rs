//! Writes a shape: on one line where it fits, and otherwise with a line for each field.

use unicode_width::UnicodeWidthStr;

use super::outline::{Collection, Notation, Outline, Record, RecordField, Shape};
use crate::overview::{model, page};
use crate::plain::{Role, Text, counted, grouped};

const MAX_LINES: usize = 600;
const MAX_VARIANTS: usize = 6;

/// Whether records are written with their fields, or only named.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fields {
    Written,
    Named,
}

/// Writes one line, and stops adding to it once it is longer than `room`.
struct OneLine {
    text: Text,
    fields: Fields,
    room: usize,
    /// A share that comes from a sample is rounded further.
    is_uncertain: bool,
    has_model: bool,
}

/// `40%`. Only all or none is ever 100% or 0%.
fn share(count: usize, total: usize, is_uncertain: bool) -> String {
    let percent = 100.0 * count as f64 / total.max(1) as f64;
    match percent {
        ..1.0 => "under 1%".to_owned(),
        99.0.. if percent > 99.0 => "over 99%".to_owned(),
        10.0..=90.0 if is_uncertain => format!("{}%", (percent / 5.0).round() * 5.0),
        _ => format!("{percent:.0}%"),
    }
}

impl OneLine {
    fn new(fields: Fields, room: usize, is_uncertain: bool) -> Self {
        Self { text: Text::default(), fields, room, is_uncertain, has_model: false }
    }

    fn is_full(&self) -> bool {
        self.text.body.len() > self.room.saturating_mul(4)
    }

    fn put(&mut self, words: &str, role: Role) {
        self.text.append(&page::styled(words, role));
    }

    fn shape(&mut self, shape: &Shape) {
        let total = shape.variants.iter().map(|(count, _)| count).sum();
        for (at, (count, outline)) in shape.variants.iter().enumerate().take(MAX_VARIANTS) {
            self.text.push(if at > 0 { " | " } else { "" });
            self.outline(outline);
            if at > 0 {
                self.put(&format!(" ({})", share(*count, total, self.is_uncertain)), Role::Dim);
            }
        }
        if let Some(rest @ 1..) = shape.variants.len().checked_sub(MAX_VARIANTS) {
            self.put(&format!(" | {} more", grouped(rest)), Role::Dim);
        }
    }

    fn outline(&mut self, outline: &Outline) {
        match outline {
            _ if self.is_full() => {}
            Outline::Value(text) => self.put(text, Role::Python),
            Outline::Type(name) => self.put(name, Role::Type),
            Outline::Closed(name, why) => {
                self.put(name, Role::Type);
                self.put(&format!(" ({why})"), Role::Dim);
            }
            Outline::Collection(collection) => self.collection(collection),
            Outline::Record(record) if self.fields == Fields::Written => self.record(record),
            Outline::Record(record) => self.put(&record.class, Role::Type),
            Outline::Model(model) => {
                self.has_model = true;
                self.put(&model.title, Role::Type);
            }
        }
    }

    /// `list of 3 × int` and `dict of 3 × str → int` where the length is known, or else `list[int]` and `dict[str, int]`.
    fn collection(&mut self, collection: &Collection) {
        let (has_length, was_uncertain) = (collection.length.is_some(), self.is_uncertain);
        self.is_uncertain |= collection.is_uncertain;
        self.put(&collection.class, Role::Type);
        if let Some(length) = collection.length {
            self.text.push(" of ");
            self.put(&grouped(length), Role::Number);
        }
        self.text.push(if has_length { " × " } else { "[" });
        if let Some(keys) = &collection.keys {
            let fields = std::mem::replace(&mut self.fields, Fields::Written);
            self.shape(keys);
            self.fields = fields;
            self.text.push(if has_length { " → " } else { ", " });
        }
        if collection.repeats_one {
            self.put("the same ", Role::Dim);
        }
        self.shape(&collection.items);
        self.text.push(if has_length { "" } else { "]" });
        self.is_uncertain = was_uncertain;
    }

    fn record(&mut self, record: &Record) {
        let (plain_class, open, close) = match record.notation {
            Notation::Dict => ("dict", "{", "}"),
            Notation::Instance => ("", "(", ")"),
            Notation::Tuple => ("tuple", "(", if record.fields.len() == 1 { ",)" } else { ")" }),
            Notation::List => ("list", "[", "]"),
        };
        if record.class != plain_class {
            self.put(&record.class, Role::Type);
        }
        self.text.push(open);
        for (at, field) in record.fields.iter().enumerate() {
            self.text.push(if at > 0 { ", " } else { "" });
            if matches!(record.notation, Notation::Dict | Notation::Instance) {
                self.text.append(&label(field));
            }
            self.shape(&field.shape);
            self.text.append(&presence(record, field, self.is_uncertain));
        }
        self.text.push(if record.left_out > 0 { ", …" } else { "" });
        self.text.push(close);
    }
}

fn label(field: &RecordField) -> Text {
    let mut text = page::styled(&field.name, Role::Name);
    text.push(": ");
    text
}

fn presence(record: &Record, field: &RecordField, is_uncertain: bool) -> Text {
    match field.count < record.count {
        true => Text::styled(&format!(" (in {})", share(field.count, record.count, is_uncertain)), Role::Dim),
        false => Text::default(),
    }
}

/// The outline with all its fields on one line, if that takes no more than `room`.
pub fn whole_line(outline: &Outline, room: usize, is_uncertain: bool) -> Option<Text> {
    let mut line = OneLine::new(Fields::Written, room, is_uncertain);
    line.outline(outline);
    (!line.has_model && line.text.body.width() <= room).then_some(line.text)
}

/// The outline without its fields.
pub fn title(outline: &Outline, is_uncertain: bool) -> Text {
    let mut line = OneLine::new(Fields::Named, usize::MAX, is_uncertain);
    line.outline(outline);
    if let Outline::Record(record) = outline
        && record.notation != Notation::Instance
    {
        let noun = if record.notation == Notation::Dict { "key" } else { "item" };
        line.text.push(&format!(" of {}", counted(record.fields.len() + record.left_out, noun)));
    }
    line.text
}

/// The records and models that a title only names, each with whether it comes from a sample.
fn named_in<'a>(outline: &'a Outline, is_uncertain: bool, found: &mut Vec<(&'a Outline, bool)>) {
    match outline {
        Outline::Record(_) | Outline::Model(_) => found.push((outline, is_uncertain)),
        Outline::Collection(collection) => {
            let items = collection.items.variants.iter().take(MAX_VARIANTS);
            items.for_each(|(_, item)| named_in(item, is_uncertain || collection.is_uncertain, found));
        }
        _ => {}
    }
}

/// Whether there is one kind of value at each level, `None` aside, so that fields can only be those of that kind.
fn is_unmixed(outlines: &[&Outline]) -> bool {
    let mut present =
        outlines.iter().filter(|outline| !matches!(outline, Outline::Type(name) if name == "None"));
    match (present.next(), present.next()) {
        (Some(Outline::Collection(collection)), None) => {
            is_unmixed(&collection.items.variants.iter().map(|(_, item)| item).collect::<Vec<_>>())
        }
        (_, second) => second.is_none(),
    }
}

pub struct FieldLines {
    text: Text,
    width: usize,
    count: usize,
}

impl FieldLines {
    /// The lines that go below an outline's title, with no margin.
    pub fn below(outline: &Outline, width: usize) -> Text {
        let mut lines = Self { text: Text::default(), width, count: 0 };
        lines.expand(&[outline], 0, false);
        lines.text
    }

    fn add(&mut self, level: usize, parts: &[&Text]) {
        self.text.append(&page::margin(level));
        parts.iter().for_each(|part| self.text.append(part));
        self.text.push("\n");
        self.count += 1;
    }

    fn expand(&mut self, outlines: &[&Outline], level: usize, is_uncertain: bool) {
        let mut named = Vec::new();
        outlines.iter().for_each(|outline| named_in(outline, is_uncertain, &mut named));
        if let Some(&(only, is_uncertain)) = named.first().filter(|_| is_unmixed(outlines)) {
            return self.members(only, level, is_uncertain);
        }
        for (outline, is_uncertain) in named {
            match whole_line(outline, self.width.saturating_sub(2 * level), is_uncertain) {
                Some(line) => self.add(level, &[&line]),
                None => {
                    self.add(level, &[&title(outline, is_uncertain)]);
                    self.members(outline, level + 1, is_uncertain);
                }
            }
        }
    }

    fn members(&mut self, outline: &Outline, level: usize, is_uncertain: bool) {
        match outline {
            Outline::Record(record) => {
                let mut shown = 0;
                while let Some(field) = record.fields.get(shown).filter(|_| self.count < MAX_LINES) {
                    self.field(record, field, level, is_uncertain);
                    shown += 1;
                }
                page::more(&mut self.text, level, record.fields.len() - shown + record.left_out);
            }
            Outline::Model(outline) => {
                for line in outline.summary.body.lines() {
                    self.add(level, &[&Text::plain(line)]);
                }
                let rows = model::draw(outline, level, self.width);
                self.count += rows.body.lines().count();
                self.text.append(&rows);
            }
            _ => {}
        }
    }

    fn field(&mut self, record: &Record, field: &RecordField, level: usize, is_uncertain: bool) {
        let (label, mut suffix) = (label(field), presence(record, field, is_uncertain));
        if !is_uncertain
            && matches!(field.shape.only(), Some(Outline::Collection(collection)) if collection.is_uncertain)
        {
            suffix.push_styled(" (sampled)", Role::Dim);
        }
        let room = self.width.saturating_sub(2 * level + label.body.width() + suffix.body.width());
        let written = |fields, room| {
            let mut line = OneLine::new(fields, room, is_uncertain);
            line.shape(&field.shape);
            line
        };
        // A single record may hold a sample, and then its own line has to say so.
        let hides_sample = !is_uncertain
            && matches!(field.shape.only(), Some(Outline::Record(record)) if has_sample(record));
        let whole = written(Fields::Written, room);
        if !whole.has_model && !hides_sample && whole.text.body.width() <= room {
            return self.add(level, &[&label, &whole.text, &suffix]);
        }
        self.add(level, &[&label, &written(Fields::Named, usize::MAX).text, &suffix]);
        let outlines: Vec<_> =
            field.shape.variants.iter().take(MAX_VARIANTS).map(|(_, outline)| outline).collect();
        self.expand(&outlines, level + 1, is_uncertain);
    }
}

fn has_sample(record: &Record) -> bool {
    record.fields.iter().flat_map(|field| &field.shape.variants).any(|(_, outline)| match outline {
        Outline::Collection(collection) => collection.is_uncertain,
        Outline::Record(record) => has_sample(record),
        _ => false,
    })
}
