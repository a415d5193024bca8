//! One `[[lens]]` table, checked and parsed.

use std::sync::atomic::AtomicBool;

use serde::Deserialize;

#[derive(Debug, thiserror::Error)]
pub enum SpecError {
    #[error("'{0}' is not a route: write names and positions with dots between them, as in _cache.rows.0")]
    Route(String),
    #[error("'{0}' is not a name for a member")]
    Label(String),
    #[error("the summary has a {{ with no }}")]
    Unclosed,
    #[error("unknown format ':{0}' in the summary: choose from :text, :len, :after, :before, :joined")]
    Format(String),
    #[error("class must be a name, or a list of names, such as \"shop.models.Cart\"")]
    Class,
}

fn is_word(word: &str) -> bool {
    !word.is_empty() && word.chars().all(|c| c.is_alphanumeric() || c == '_')
}

#[derive(Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Route(pub String);

impl Route {
    /// The first of its alternatives.
    pub fn first(&self) -> &str {
        self.0.split('|').next().unwrap_or_default().trim()
    }

    /// Whether one of its alternatives is the object itself.
    pub fn names_self(&self) -> bool {
        self.0.split('|').any(|way| way.trim() == "self")
    }
}

impl TryFrom<String> for Route {
    type Error = SpecError;

    fn try_from(text: String) -> Result<Self, SpecError> {
        let is_valid = text.split('|').all(|route| route.trim().split('.').all(is_word));
        if is_valid { Ok(Self(text.trim().to_owned())) } else { Err(SpecError::Route(text)) }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Presence {
    Required,
    /// `route?` is left out where it is missing or `None`.
    Optional,
    /// `route.*` stands for each entry of a dict.
    Spread,
}

/// `label = route`, or a route alone, whose last name is then the label.
#[derive(Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct FieldSpec {
    pub label: String,
    pub route: Route,
    pub presence: Presence,
}

impl TryFrom<String> for FieldSpec {
    type Error = SpecError;

    fn try_from(text: String) -> Result<Self, SpecError> {
        let (label, route) =
            text.split_once('=').map_or((None, &*text), |(label, route)| (Some(label.trim()), route));
        let (route, presence) = match (route.trim().strip_suffix('?'), route.trim().strip_suffix(".*")) {
            (Some(route), _) => (route, Presence::Optional),
            (_, Some(route)) => (route, Presence::Spread),
            _ => (route, Presence::Required),
        };
        let route = Route::try_from(route.to_owned())?;
        let last = route.first().rsplit('.').next().unwrap_or_default();
        let label = label.unwrap_or(if presence == Presence::Spread { "fields" } else { last }).to_owned();
        if is_word(&label) { Ok(Self { label, route, presence }) } else { Err(SpecError::Label(label)) }
    }
}

#[derive(Debug)]
pub enum TemplatePart {
    Literal(String),
    ClassName,
    Value(Route),
    /// A string without its quotes, or the name of a class.
    Bare(Route),
    Length(Route),
    /// The same as `Bare` between these two texts. All three are left out if the value is missing, `None` or empty.
    Optional(Route, [String; 2]),
    /// The strings in a container, with this between them.
    Joined(Route, String),
}

#[derive(Debug, Deserialize)]
#[serde(try_from = "String")]
pub struct Template(pub Vec<TemplatePart>);

impl TryFrom<String> for Template {
    type Error = SpecError;

    fn try_from(text: String) -> Result<Self, SpecError> {
        let (mut parts, mut rest) = (Vec::new(), text.as_str());
        while let Some((literal, after)) = rest.split_once('{') {
            let (inside, after) = after.split_once('}').ok_or(SpecError::Unclosed)?;
            let (route, format) = inside.split_once(':').unwrap_or((inside, ""));
            let route = Route::try_from(route.to_owned())?;
            parts.push(TemplatePart::Literal(literal.to_owned()));
            parts.push(match format {
                "" if route.0 == "class" => TemplatePart::ClassName,
                "" => TemplatePart::Value(route),
                "text" => TemplatePart::Bare(route),
                "len" => TemplatePart::Length(route),
                "joined" => TemplatePart::Joined(route, String::new()),
                _ => match format.split_once(' ').map(|(word, text)| (word, text.to_owned())) {
                    Some(("after", text)) => TemplatePart::Optional(route, [text, String::new()]),
                    Some(("before", text)) => TemplatePart::Optional(route, [String::new(), text]),
                    Some(("joined", text)) => TemplatePart::Joined(route, text),
                    _ => return Err(SpecError::Format(format.to_owned())),
                },
            });
            rest = after;
        }
        parts.push(TemplatePart::Literal(rest.to_owned()));
        Ok(Self(parts))
    }
}

#[derive(Debug, Deserialize)]
#[serde(try_from = "toml::Value")]
pub struct ClassNames(pub Vec<String>);

impl TryFrom<toml::Value> for ClassNames {
    type Error = SpecError;

    fn try_from(value: toml::Value) -> Result<Self, SpecError> {
        let values = value.as_array().map_or(std::slice::from_ref(&value), Vec::as_slice);
        let name = |value: &toml::Value| value.as_str().filter(|name| !name.is_empty()).map(str::to_owned);
        values.iter().map(name).collect::<Option<_>>().map(Self).ok_or(SpecError::Class)
    }
}

#[derive(Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Declared {
    /// For one of the user's: the file and the line, as in `lenses.toml:3`.
    #[serde(skip)]
    pub place: Option<String>,
    /// A mistake in it has been reported.
    #[serde(skip)]
    pub is_reported: AtomicBool,
    pub class: ClassNames,
    pub when: Option<Route>,
    pub summary: Option<Template>,
    #[serde(default)]
    pub fields: Vec<FieldSpec>,
    #[serde(default)]
    pub members: Vec<FieldSpec>,
    pub items: Option<Route>,
    pub pairs: Option<Route>,
    pub table: Option<Route>,
    pub target: Option<Route>,
    pub callable: Option<Route>,
    #[serde(default)]
    pub hide: Vec<String>,
    #[serde(default)]
    pub cached: Vec<String>,
    #[serde(default)]
    pub secret: Vec<String>,
    #[serde(default)]
    pub native: bool,
    #[serde(default)]
    pub repr: bool,
    #[serde(default)]
    pub holds: Vec<Route>,
}

impl Declared {
    /// Such a lens leaves the summary and the members to the next.
    pub fn only_names_a_callable(&self) -> bool {
        self.callable.is_some()
            && !self.shapes_members()
            && self.summary.is_none()
            && self.table.is_none()
            && !self.repr
    }

    /// Whether it has a say in what the members are.
    pub fn shapes_members(&self) -> bool {
        !(self.fields.is_empty() && self.members.is_empty())
            || [&self.hide, &self.cached, &self.secret].iter().any(|names| !names.is_empty())
            || [&self.items, &self.pairs, &self.target].iter().any(|route| route.is_some())
    }
}
