//! Reading a file of lenses. A mistake in one lens costs that lens alone.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use serde::Deserialize;
use toml::de::{DeTable, DeValue, ValueDeserializer};

use super::spec::Declared;

const BUILT_IN: [&str; 2] = [
    include_str!("../../../assets/lenses/stdlib.toml"),
    include_str!("../../../assets/lenses/libraries.toml"),
];

#[derive(Debug, Default)]
pub struct LensFile {
    pub lenses: Vec<Arc<Declared>>,
    /// Each with its line.
    pub mistakes: Vec<(usize, String)>,
}

impl LensFile {
    /// `path` is that of the user's file.
    pub fn parse(source: &str, path: Option<&Path>) -> Self {
        let line = |offset: usize| source.bytes().take(offset).filter(|byte| *byte == b'\n').count() + 1;
        let mut file = Self::default();
        let (tables, errors) = DeTable::parse_recoverable(source);
        let mistake = |error: toml::de::Error| {
            (line(error.span().map_or(0, |span| span.start)), error.message().to_owned())
        };
        file.mistakes.extend(errors.into_iter().map(mistake));
        file.mistakes.dedup_by_key(|(line, _)| *line);
        let broken: Vec<_> = file.mistakes.iter().map(|(line, _)| *line).collect();
        for (key, value) in tables.into_inner() {
            let ("lens", DeValue::Array(lenses)) = (key.get_ref().as_ref(), value.into_inner()) else {
                file.mistakes
                    .push((line(key.span().start), "each lens starts with the line [[lens]]".to_owned()));
                continue;
            };
            let starts: Vec<_> =
                lenses.iter().map(|lens| lens.span().start).chain([source.len() + 1]).collect();
            for (lens, span) in lenses.into_iter().zip(starts.windows(2)) {
                // Half of a lens would show something that its author did not mean.
                let is_last = span[1] > source.len();
                let is_within = |at: &usize| *at >= line(span[0]) && (*at < line(span[1]) || is_last);
                if broken.iter().any(is_within) {
                    continue;
                }
                match Declared::deserialize(ValueDeserializer::from(lens)) {
                    Ok(lens) => {
                        let place = path.map(|path| format!("{}:{}", path.display(), line(span[0])));
                        file.lenses.push(Arc::new(Declared { place, ..lens }))
                    }
                    Err(error) => file.mistakes.push(mistake(error)),
                }
            }
        }
        file
    }
}

pub fn built_in() -> &'static [Arc<Declared>] {
    static LENSES: LazyLock<Vec<Arc<Declared>>> =
        LazyLock::new(|| BUILT_IN.iter().flat_map(|source| LensFile::parse(source, None).lenses).collect());
    &LENSES
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_built_in_lenses_have_no_mistakes() {
        assert_eq!(BUILT_IN.map(|source| LensFile::parse(source, None).mistakes), [vec![], vec![]]);
    }

    #[test]
    fn a_mistake_is_placed_on_its_line_and_costs_one_lens() {
        let source = "[[lens]]\nclass = 'a.A'\nfields = ['x()']\n[[lens]]\nclass = 'a.B'\n[[lens]]\nclass = 'a.C'\nitems = 'x\n";
        let file = LensFile::parse(source, None);
        assert_eq!(file.lenses.iter().map(|lens| &lens.class.0[0]).collect::<Vec<_>>(), ["a.B"]);
        assert_eq!(file.mistakes.iter().map(|(line, _)| *line).collect::<Vec<_>>(), [8, 3]);
    }
}
