//! The colours of a picture, as near as the terminal can show them.

use ratatui::style::Color;

use super::theme::ColourDepth;
use crate::plain::picture::Rgb;

/// The levels of red, green and blue in the colour cube of a terminal with 256 colours.
const CUBE: [u8; 6] = [0, 95, 135, 175, 215, 255];

/// `None` where there are too few colours for a picture.
pub fn nearest(depth: ColourDepth, colour @ [red, green, blue]: Rgb) -> Option<Color> {
    match depth {
        ColourDepth::None | ColourDepth::Sixteen => None,
        ColourDepth::True => Some(Color::Rgb(red, green, blue)),
        ColourDepth::Indexed => Some(Color::Indexed(indexed(colour))),
    }
}

/// From the cube, or from the 24 greys after it.
fn indexed(colour: Rgb) -> u8 {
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
    #[test]
    fn a_colour_gets_the_nearest_of_the_cube_and_the_greys() {
        assert_eq!([[0, 0, 0], [250, 3, 90], [119, 117, 118]].map(super::indexed), [16, 197, 243]);
    }
}
