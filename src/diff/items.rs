//! Which members of one container go with which of another.

use super::align::SequenceAligner;
use super::digest::{self, Completeness, Digest, Digester, Hash128};
use super::pairing::{self, NEW, OLD, Pairs};
use super::side::Piece;
use super::sketch::ItemSketch;
use crate::print::{Extent, repr};
use crate::python::{Cancelled, slots};

type PiecesOnBothSides<'p, 'py> = [&'p [Piece<'py>]; 2];
type PairedItems<'p, 'py> = Result<Vec<PairedItem<'p, 'py>>, Cancelled>;

pub struct PairedItem<'p, 'py> {
    pub pieces: [Option<&'p Piece<'py>>; 2],
    /// `id=7`, for a record that `--key` has paired.
    pub record: Option<String>,
    /// The keys are objects that their digests do not wholly describe.
    pub has_unsure_key: bool,
}

impl<'p, 'py> PairedItem<'p, 'py> {
    pub fn of(pieces: [Option<&'p Piece<'py>>; 2]) -> Self {
        Self { pieces, record: None, has_unsure_key: false }
    }

    fn at(pieces: PiecesOnBothSides<'p, 'py>, positions: [Option<usize>; 2]) -> Self {
        Self::of([OLD, NEW].map(|side| Some(&pieces[side][positions[side]?])))
    }
}

/// The digests of one thing about each piece.
struct PieceDigests {
    hashes: [Vec<Hash128>; 2],
    are_whole: [Vec<bool>; 2],
}

impl PieceDigests {
    fn of<'py>(
        pieces: PiecesOnBothSides<'_, 'py>,
        mut digest: impl FnMut(&Piece<'py>) -> Result<Digest, Cancelled>,
    ) -> Result<Self, Cancelled> {
        let hashes = pieces.map(|side| Vec::with_capacity(side.len()));
        let mut all = Self { hashes, are_whole: pieces.map(|side| Vec::with_capacity(side.len())) };
        for side in [OLD, NEW] {
            for piece in pieces[side] {
                let Digest { hash, completeness } = digest(piece)?;
                all.hashes[side].push(hash);
                all.are_whole[side].push(completeness == Completeness::Whole);
            }
        }
        Ok(all)
    }

    fn are_same(&self, positions: [Option<usize>; 2]) -> bool {
        let [Some(old), Some(new)] = positions else { return false };
        self.are_whole[OLD][old] && self.are_whole[NEW][new] && self.hashes[OLD][old] == self.hashes[NEW][new]
    }

    fn pairs(&self) -> Pairs {
        Pairs::by_token(&self.hashes[OLD], &self.hashes[NEW])
    }
}

/// Every pair, in the old order.
pub fn by_key<'p, 'py>(
    digester: &mut Digester<'_, 'py>,
    pieces: PiecesOnBothSides<'p, 'py>,
) -> PairedItems<'p, 'py> {
    let keys = PieceDigests::of(pieces, |piece| {
        piece.key.as_ref().map_or(Ok(Digest::UNREAD), |key| digester.token(key))
    })?;
    let pair = |positions| PairedItem {
        has_unsure_key: !keys.are_same(positions),
        ..PairedItem::at(pieces, positions)
    };
    Ok(keys.pairs().iter().map(pair).collect())
}

/// The pairs that are not known to be the same.
pub fn by_value<'p, 'py>(
    digester: &mut Digester<'_, 'py>,
    pieces: PiecesOnBothSides<'p, 'py>,
) -> PairedItems<'p, 'py> {
    let values = PieceDigests::of(pieces, |piece| digester.token_of_value(piece))?;
    let pairs = values.pairs();
    Ok(pairs.iter().filter(|it| !values.are_same(*it)).map(|it| PairedItem::at(pieces, it)).collect())
}

/// The pairs that are not known to be the same. Records that have a field of `--key` go by that, and the rest are aligned.
pub fn by_position<'p, 'py>(
    digester: &mut Digester<'_, 'py>,
    pieces: PiecesOnBothSides<'p, 'py>,
) -> PairedItems<'p, 'py> {
    let values = PieceDigests::of(pieces, |piece| digester.token_of_value(piece))?;
    let pairs = match digester.reader.rules.keys.is_empty() {
        true => aligned(digester, [&values.hashes[OLD], &values.hashes[NEW]], &|side, at| &pieces[side][at])?,
        false => by_record_key(digester, pieces, &values)?,
    };
    let unsettled =
        pairs.iter().filter(|pair| !values.are_same(*pair)).map(|pair| PairedItem::at(pieces, pair));
    Ok(unsettled.map(|pair| PairedItem { record: record_name(digester, &pair), ..pair }).collect())
}

/// `piece` gives the item that the token at a position of a side stands for.
fn aligned<'p, 'py: 'p>(
    digester: &mut Digester<'_, 'py>,
    tokens: [&[Hash128]; 2],
    piece: &dyn Fn(usize, usize) -> &'p Piece<'py>,
) -> Result<Pairs, Cancelled> {
    SequenceAligner {
        digester,
        sketch_item: &|digester, side, at| ItemSketch::of(digester, piece(side, at), tokens[side][at]),
        tokens,
    }
    .pairs()
}

fn by_record_key<'py>(
    digester: &mut Digester<'_, 'py>,
    pieces: PiecesOnBothSides<'_, 'py>,
    values: &PieceDigests,
) -> Result<Pairs, Cancelled> {
    let (mut keyed, mut others) = ([const { Vec::new() }; 2], [const { Vec::new() }; 2]);
    let (mut keys, mut tokens) = ([const { Vec::new() }; 2], [const { Vec::new() }; 2]);
    for side in [OLD, NEW] {
        for (at, piece) in pieces[side].iter().enumerate() {
            let mut key = None;
            for (field, at) in key_fields(digester, piece).iter().zip(0..) {
                let Some(field) = field else { continue };
                key = Some(digest::mix(key.unwrap_or(0) ^ at, digester.token_of_value(field)?.hash));
            }
            let (places, hashes) =
                if key.is_some() { (&mut keyed, &mut keys) } else { (&mut others, &mut tokens) };
            places[side].push(at);
            hashes[side].push(key.unwrap_or(values.hashes[side][at]));
        }
    }
    digester.reader.key_use.is_used |= keys.iter().any(|keys| !keys.is_empty());
    if let Some((side, at)) = pairing::first_repeat(&keys) {
        let name = record_name(digester, &PairedItem::of([None, Some(&pieces[side][keyed[side][at]])]));
        digester.reader.key_use.repeated = digester.reader.key_use.repeated.take().or(name);
        pairing::single_out_twins(&mut keys, |side, at| values.hashes[side][keyed[side][at]]);
    }
    let rest = aligned(digester, [&tokens[OLD], &tokens[NEW]], &|side, at| &pieces[side][others[side][at]])?;
    let mut all = Pairs::default();
    for (pairs, places) in [(Pairs::by_token(&keys[OLD], &keys[NEW]), &keyed), (rest, &others)] {
        pairs.iter().for_each(|pair| all.push([OLD, NEW].map(|side| Some(places[side][pair[side]?]))));
    }
    Ok(all)
}

/// For each field of `--key`, the record's own, if it has that.
fn key_fields<'py>(digester: &mut Digester<'_, 'py>, record: &Piece<'py>) -> Vec<Option<Piece<'py>>> {
    let names = &digester.reader.rules.keys;
    let record = record.value.as_ref().ok().filter(|it| !names.is_empty() && !slots::is_plain_value(it));
    let Some(side) = record.map(|record| digester.reader.read(record)) else { return Vec::new() };
    let is_it = |piece: &&Piece<'py>, name: &String| {
        piece.is_named(name) || (piece.key.is_none() && name.parse() == Ok(piece.position))
    };
    let find = |name| side.items.iter().chain(&side.fields).find(|it| is_it(it, name)).cloned();
    names.iter().map(find).collect()
}

fn record_name<'py>(digester: &mut Digester<'_, 'py>, pair: &PairedItem<'_, 'py>) -> Option<String> {
    let (fields, reader) = (key_fields(digester, pair.pieces[NEW].or(pair.pieces[OLD])?), &digester.reader);
    let named = reader.rules.keys.iter().zip(fields).filter_map(|(name, field)| {
        Some(format!("{name}={}", repr::stable(&reader.graph.lenses, &field?.value.ok()?, Extent::Row(60))))
    });
    Some(named.collect::<Vec<_>>().join(", ")).filter(|name| !name.is_empty())
}
