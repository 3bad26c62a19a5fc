//! Types as rustc keeps them: references into an interner, which an export makes and the checker never reads.

use std::borrow::Cow;
use std::cell::OnceCell;
use std::ops::Range;

use bidi_runtime::{Allocate, NodeId};

#[derive(Clone, Copy, Debug, PartialEq)]
struct Ty<'tcx>(&'tcx Kind<'tcx>);

#[derive(Debug, PartialEq)]
enum Kind<'tcx> {
    Named(Cow<'tcx, str>),
    List(Ty<'tcx>),
    Error(()),
}

struct Interner<'tcx>(std::slice::Iter<'tcx, OnceCell<Kind<'tcx>>>);

impl<'tcx> Allocate<Ty<'tcx>> for Interner<'tcx> {
    type Value = Kind<'tcx>;

    fn allocate(&mut self, kind: Kind<'tcx>, _: Option<Range<usize>>, _: Option<NodeId>) -> Ty<'tcx> {
        Ty(self.0.next().unwrap().get_or_init(|| kind))
    }
}

bidi_macros::bidi_rules! {
    language types;
    names x;
    sort Type (A) [mirrors Kind<'_>] [exports Interner<'_>] [unread] [unknown Error] { Named = x; List = "[" A "]"; }
}

#[test]
fn an_export_goes_into_what_it_borrows() {
    let cells: &[OnceCell<Kind<'_>>] = Vec::leak((0..4).map(|_| OnceCell::new()).collect());
    let (mut interner, mut checker) = (Interner(cells.iter()), types::Checker::new());
    let (named, unknown) = (checker.parse("[int]").unwrap(), checker.unknown());
    let broken = checker.add(types::Type::List(unknown));
    let [named, broken]: [Ty<'_>; 2] =
        [named, broken].map(|ty| checker.export_type(&mut interner, ty).unwrap());
    assert!(matches!(named.0, Kind::List(Ty(Kind::Named(name))) if name == "int"));
    assert!(matches!(broken.0, Kind::List(Ty(Kind::Error(())))));
}
