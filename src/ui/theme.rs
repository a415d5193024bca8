//! Turns meanings into colours that the terminal can show.

use std::env;

use ratatui::style::{Color, Style};
use serde::Deserialize;

use super::signs;
use crate::plain::{Kind, Level, Rgb, Role};

const DARK: &str = include_str!("../../assets/themes/dark.toml");
const LIGHT: &str = include_str!("../../assets/themes/light.toml");
/// A terminal has 256 colours if `TERM` holds one of these.
const INDEXED_TERMINALS: [&str; 6] = ["256", "kitty", "alacritty", "ghostty", "foot", "wezterm"];
/// The levels of red, green and blue in the colour cube of a terminal with 256 colours.
const CUBE: [u8; 6] = [0, 95, 135, 175, 215, 255];

/// How many colours the terminal has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ColourDepth {
    None,
    Sixteen,
    Indexed,
    True,
}

impl ColourDepth {
    pub fn detect() -> Self {
        let variable = |name| env::var(name).unwrap_or_default();
        let term = variable("TERM");
        if !variable("NO_COLOR").is_empty() || term == "dumb" || term.starts_with("vt") {
            Self::None
        } else if matches!(variable("COLORTERM").as_str(), "truecolor" | "24bit") || term.ends_with("direct")
        {
            Self::True
        } else if INDEXED_TERMINALS.iter().any(|name| term.contains(name)) {
            Self::Indexed
        } else {
            Self::Sixteen
        }
    }
}

/// One colour as RGB, as one of 256, and as one of 16.
#[derive(Clone, Copy, Default, Deserialize)]
struct PaletteColour(u32, u8, u8);

#[derive(Default, Deserialize)]
struct Palette {
    background: PaletteColour,
    text: PaletteColour,
    dim: PaletteColour,
    rule: PaletteColour,
    selection: PaletteColour,
    idle_selection: PaletteColour,
    red: PaletteColour,
    orange: PaletteColour,
    yellow: PaletteColour,
    green: PaletteColour,
    cyan: PaletteColour,
    blue: PaletteColour,
    magenta: PaletteColour,
}

pub struct Theme {
    palette: Palette,
    depth: ColourDepth,
    transparent: bool,
}

impl Theme {
    pub fn new(name: &str, depth: ColourDepth, transparent: bool) -> Self {
        let mut theme = Self { palette: Palette::default(), depth, transparent };
        theme.switch(name);
        theme
    }

    pub fn switch(&mut self, name: &str) {
        let source = if name.eq_ignore_ascii_case("light") { LIGHT } else { DARK };
        self.palette = toml::from_str(source).unwrap_or_default();
    }

    fn colour(&self, PaletteColour(rgb, indexed, basic): PaletteColour) -> Color {
        match self.depth {
            ColourDepth::None => Color::Reset,
            ColourDepth::Sixteen => Color::Indexed(basic),
            ColourDepth::Indexed => Color::Indexed(indexed),
            ColourDepth::True => Color::from_u32(rgb),
        }
    }

    fn foreground(&self, shade: PaletteColour) -> Style {
        Style::new().fg(self.colour(shade))
    }

    /// The nearest that the terminal has to a picture's colour. `None` where it has too few for a picture.
    pub fn paint(&self, colour @ [red, green, blue]: Rgb) -> Option<Color> {
        match self.depth {
            ColourDepth::None | ColourDepth::Sixteen => None,
            ColourDepth::True => Some(Color::Rgb(red, green, blue)),
            ColourDepth::Indexed => Some(Color::Indexed(nearest_index(colour))),
        }
    }

    pub fn has_tints(&self) -> bool {
        matches!(self.depth, ColourDepth::Indexed | ColourDepth::True)
    }

    /// What every cell starts as.
    pub fn base(&self) -> Style {
        if self.transparent { self.text() } else { self.text().bg(self.colour(self.palette.background)) }
    }

    pub fn text(&self) -> Style {
        self.foreground(self.palette.text)
    }

    pub fn dim(&self) -> Style {
        self.foreground(self.palette.dim)
    }

    pub fn rule(&self) -> Style {
        self.foreground(self.palette.rule)
    }

    pub fn accent(&self) -> Style {
        self.foreground(self.palette.blue).bold()
    }

    /// Laid over a row that is already drawn.
    pub fn selection(&self, focused: bool) -> Style {
        match (self.has_tints(), focused) {
            (true, true) => Style::new().bg(self.colour(self.palette.selection)),
            (true, false) => Style::new().bg(self.colour(self.palette.idle_selection)),
            (false, true) => self.text().reversed(),
            (false, false) => Style::new().bold(),
        }
    }

    pub fn found(&self, current: bool) -> Style {
        let style =
            self.foreground(if current { self.palette.orange } else { self.palette.yellow }).reversed();
        if current { style.bold().underlined() } else { style }
    }

    pub fn link(&self, selected: bool) -> Style {
        let style = self.foreground(self.palette.blue);
        if selected { style.reversed() } else { style.underlined() }
    }

    pub fn level(&self, level: Level) -> Style {
        match level {
            Level::Info => self.text(),
            Level::Warning => self.role(Role::Warning),
            Level::Error => self.role(Role::Error),
        }
    }

    pub fn role(&self, role: Role) -> Style {
        let (palette, has_no_colour) = (&self.palette, self.depth == ColourDepth::None);
        match role {
            Role::Heading => self.foreground(palette.yellow).bold(),
            Role::Name | Role::Strong => self.text().bold(),
            Role::Emphasis => self.text().italic(),
            Role::Python | Role::Verbatim => self.text(),
            Role::Code | Role::Term | Role::Error | Role::Keyword if has_no_colour => self.text().bold(),
            Role::Term => self.foreground(palette.cyan).bold(),
            Role::Dim | Role::Comment => self.dim(),
            Role::Error | Role::Removed => self.foreground(palette.red),
            Role::Warning | Role::Number | Role::Decorator => self.foreground(palette.orange),
            Role::Type => self.foreground(palette.yellow),
            Role::Code | Role::String | Role::Added => self.foreground(palette.green),
            Role::Label | Role::Builtin => self.foreground(palette.cyan),
            Role::Path | Role::Function => self.foreground(palette.blue),
            Role::Keyword => self.foreground(palette.magenta),
        }
    }

    /// The sign for a kind of object, and its colour.
    pub fn kind(&self, kind: Kind) -> (&'static str, Style) {
        let palette = &self.palette;
        let shade = match kind {
            Kind::Module | Kind::Frame => palette.magenta,
            Kind::Class => palette.yellow,
            Kind::Function | Kind::ClassMethod | Kind::StaticMethod => palette.blue,
            Kind::Property | Kind::Mapping | Kind::Sequence | Kind::Array => palette.cyan,
            Kind::Exception | Kind::Removed => palette.red,
            Kind::Instance | Kind::String | Kind::Added => palette.green,
            Kind::Number | Kind::Constant | Kind::Changed => palette.orange,
            Kind::Changes | Kind::Uncompared => palette.cyan,
        };
        (signs::of(kind).glyph, self.foreground(shade))
    }
}

/// From the cube, or from the 24 greys after it.
fn nearest_index(colour: Rgb) -> u8 {
    let steps =
        colour.map(|level| (0..6).min_by_key(|step| CUBE[usize::from(*step)].abs_diff(level)).unwrap_or(0u8));
    let in_cube = (steps.map(|step| CUBE[usize::from(step)]), 16 + 36 * steps[0] + 6 * steps[1] + steps[2]);
    let greys = (0..24).map(|step| ([8 + 10 * step; 3], 232 + step));
    let distance =
        |other: Rgb| (0..3).map(|at| u32::from(other[at].abs_diff(colour[at])).pow(2)).sum::<u32>();
    greys.chain([in_cube]).min_by_key(|(other, _)| distance(*other)).map_or(0, |(_, index)| index)
}

#[cfg(test)]
mod tests {
    use super::*;

    const XTERM: [u32; 16] = [
        0x000000, 0xcd0000, 0x00cd00, 0xcdcd00, 0x0000ee, 0xcd00cd, 0x00cdcd, 0xe5e5e5, 0x7f7f7f, 0xff0000,
        0x00ff00, 0xffff00, 0x5c5cff, 0xff00ff, 0x00ffff, 0xffffff,
    ];

    fn rgb_of_index(index: u8) -> u32 {
        let level = |step: u8| if step == 0 { 0 } else { 55 + 40 * u32::from(step) };
        match index {
            232.. => 0x01_01_01 * (8 + 10 * u32::from(index - 232)),
            _ => level((index - 16) / 36) << 16 | level((index - 16) / 6 % 6) << 8 | level((index - 16) % 6),
        }
    }

    /// The contrast ratio of the Web Content Accessibility Guidelines.
    fn contrast(a: u32, b: u32) -> f64 {
        let luminance = |rgb: u32| {
            let linear = |shift: u32| ((f64::from(rgb >> shift & 255) / 255.0 + 0.055) / 1.055).powf(2.4);
            0.2126 * linear(16) + 0.7152 * linear(8) + 0.0722 * linear(0) + 0.05
        };
        (luminance(a) / luminance(b)).max(luminance(b) / luminance(a))
    }

    #[test]
    fn every_colour_is_legible_on_every_background_in_both_themes() {
        for source in [DARK, LIGHT] {
            let p: Palette = toml::from_str(source).unwrap();
            for foreground in [p.text, p.dim, p.red, p.orange, p.yellow, p.green, p.cyan, p.blue, p.magenta] {
                for (background, least) in [(p.background, 4.5), (p.selection, 4.0), (p.idle_selection, 4.0)]
                {
                    assert!(
                        contrast(foreground.0, background.0) >= least,
                        "{:06x} on {:06x}",
                        foreground.0,
                        background.0
                    );
                    let indexed = contrast(rgb_of_index(foreground.1), rgb_of_index(background.1));
                    assert!(indexed >= least, "{} on {}", foreground.1, background.1);
                }
                let basic = contrast(XTERM[usize::from(foreground.2)], XTERM[usize::from(p.background.2)]);
                assert!(basic >= 4.0, "{} on {}", foreground.2, p.background.2);
            }
            assert_ne!(p.yellow.2, p.magenta.2, "classes and modules must differ");
        }
    }

    #[test]
    fn a_colour_gets_the_nearest_of_the_cube_and_the_greys() {
        assert_eq!([[0, 0, 0], [250, 3, 90], [119, 117, 118]].map(nearest_index), [16, 197, 243]);
    }

    #[test]
    fn without_colour_the_selection_still_shows() {
        let theme = Theme::new("dark", ColourDepth::None, false);
        assert_eq!(theme.base(), Style::new().fg(Color::Reset).bg(Color::Reset));
        assert!(theme.selection(true).add_modifier.contains(ratatui::style::Modifier::REVERSED));
    }
}
