//! Decides what a value can be drawn as, and reduces it to the size of the pane.

mod array;
mod images;
mod plot;
mod raster;

use self::array::ArrayPictures;
use crate::data::{PickedRows, Tabular, image_file};
use crate::graph::Graph;
use crate::lens::{self, StoredImage};
use crate::plain::picture::CAPTION_ROWS;
use crate::plain::{Drawing, Picture, PictureKind, PictureOffer, PictureWish, Viewport};
use crate::python::Obj;
use crate::worker::error::PaneError;

/// Every value is read, so that no peak and no NaN is missed. This many take some seconds.
const MAX_VALUES: usize = 1_000_000_000;

/// A value that can be drawn.
pub enum Drawable<'a, 'py> {
    /// A column at a time.
    Columns(&'a Tabular<'py>),
    Array(ArrayPictures<'a, 'py>),
    Image(StoredImage<'py>),
    /// The content of an image file.
    Encoded(Obj<'py>),
}

impl<'a, 'py> Drawable<'a, 'py> {
    /// `tabular` is the object as a table, if it is one.
    pub fn of(graph: &Graph, obj: &Obj<'py>, tabular: Option<&'a Tabular<'py>>) -> Option<Self> {
        let Some(tabular) = tabular else {
            let encoded = image_file::format(obj).map(|_| Self::Encoded(obj.clone()));
            return encoded.or_else(|| lens::image(&graph.runtime, obj).map(Self::Image));
        };
        let (height, width) = tabular.extent();
        let is_numeric = |position| tabular.column(position).is_some_and(|column| column.is_numeric());
        let has_planes = |rank| rank > 2 || (rank == 2 && width > 1);
        match tabular {
            _ if height == 0 || width == 0 => None,
            Tabular::Array(array) if !array.is_numeric || array.size() < 2 => None,
            Tabular::Array(array) if height > 1 && has_planes(array.shape.len()) => {
                Some(Self::Array(ArrayPictures::of(array)))
            }
            Tabular::Array(_) => Some(Self::Columns(tabular)),
            _ => (0..width.min(64)).any(is_numeric).then_some(Self::Columns(tabular)),
        }
    }

    pub fn offer(&self) -> PictureOffer {
        let rows_each = if let Self::Array(pictures) = self { pictures.rows_each() } else { 0 };
        PictureOffer { kind: self.kind(), rows_each }
    }

    fn kind(&self) -> PictureKind {
        match self {
            Self::Columns(_) => PictureKind::Plot,
            Self::Array(pictures) if !pictures.are_images() => PictureKind::HeatMap,
            _ => PictureKind::Image,
        }
    }

    pub fn is_wanted(&self, wish: PictureWish) -> bool {
        match wish {
            PictureWish::Images => self.kind() == PictureKind::Image,
            PictureWish::Numbers => !matches!(self, Self::Columns(table) if plot::slides(table) > 1),
            PictureWish::Always => true,
            PictureWish::Never => false,
        }
    }

    /// A plot is of the `picked` rows.
    pub fn draw(
        &self,
        graph: &Graph,
        picked: PickedRows<'_>,
        viewport: &Viewport,
    ) -> Result<Picture, PaneError> {
        let (width, height) = viewport.size;
        let room = (width.max(1), 2 * height.saturating_sub(CAPTION_ROWS).max(1));
        let slides = match self {
            Self::Columns(table) => plot::slides(table),
            Self::Array(pictures) => pictures.count(),
            Self::Image(_) | Self::Encoded(_) => 1,
        };
        let slide = viewport.slide.min(slides - 1);
        let drawn = match self {
            Self::Columns(table) => plot::of(graph, table, (&viewport.rows, picked), slide, width),
            Self::Array(pictures) => pictures.draw(graph, slide, room),
            Self::Image(image) => images::stored(image, room),
            Self::Encoded(content) => images::encoded(content, room),
        };
        let drawn = match drawn {
            Err(PaneError::Undrawable(reason)) => Picture::of(Drawing::Refused(reason), String::new()),
            drawn => drawn?,
        };
        Ok(Picture { slide, slides, ..drawn })
    }
}

fn check_size(values: usize, can_scan: bool) -> Result<(), PaneError> {
    let refusal =
        || PaneError::Undrawable("It has too many values to draw. Enter it, and draw a part.".into());
    (can_scan && values <= MAX_VALUES).then_some(()).ok_or_else(refusal)
}
