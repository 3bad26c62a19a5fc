//! The in-place context against a plain list.

use bidi_runtime::Name;
use bidi_runtime::backend;
use bidi_runtime::language::Namespace;
use bidi_tests::generated::higher_rank::{Checker, Ctx, CtxEntry, Type};
use fastrand::Rng;

fn key(entry: CtxEntry) -> (u32, Name) {
    match entry {
        CtxEntry::Marker(name) => (1, name),
        CtxEntry::Universal(name)
        | CtxEntry::Typed(name, _)
        | CtxEntry::Unsolved(name)
        | CtxEntry::Solved(name, _) => (0, name),
    }
}

fn random_entry(checker: &mut Checker, rng: &mut Rng) -> CtxEntry {
    let (text, unit) = (rng.u8(..6).to_string(), checker.add(Type::Unit));
    match rng.u8(..4) {
        0 => CtxEntry::Typed(checker.name_x(&text), unit),
        1 => CtxEntry::Unsolved(checker.name_hat_a(&text)),
        2 => CtxEntry::Solved(checker.name_hat_a(&text), unit),
        _ => CtxEntry::Marker(checker.name_hat_a(&text)),
    }
}

fn entries(checker: &mut Checker, context: Ctx) -> Vec<CtxEntry> {
    checker.entries(context).into_iter().map(|entry| checker.get(entry)).collect()
}

/// Each round works on the newest context or, as after a failure or on backtracking, on any older one.
#[test]
fn every_version_behaves_as_a_list() {
    for seed in 0..200 {
        let (mut checker, mut rng) = (Checker::new(), Rng::with_seed(seed));
        let mut versions: Vec<(Ctx, Vec<CtxEntry>)> = vec![(checker.empty(), Vec::new())];
        for _ in 0..300 {
            let (context, mut list) = versions
                [if rng.u8(..5) == 0 { rng.usize(..versions.len()) } else { versions.len() - 1 }]
            .clone();
            let (wanted, other) =
                (random_entry(&mut checker, &mut rng), random_entry(&mut checker, &mut rng));
            let mut find = |entry: CtxEntry| {
                let (found, at) = (
                    backend::find(&mut checker, context, Namespace(key(entry).0), Some(key(entry).1)),
                    list.iter().rposition(|&own| key(own) == key(entry)),
                );
                assert_eq!(found.map(|(_, entry)| checker.get(entry)), at.map(|at| list[at]));
                found.map(|(place, _)| place).zip(at)
            };
            let (found, second) = (find(wanted), find(other));
            if let Some(((left, at), (right, other_at))) = found.zip(second) {
                assert_eq!(checker.precedes(context, left, right), at < other_at);
            }
            let next = match (rng.u8(..16), found) {
                (0, Some((place, at))) => {
                    list.truncate(at);
                    if rng.bool() {
                        checker.before(context, place)
                    } else {
                        backend::truncate(&mut checker, context, place)
                    }
                }
                (10, _) => {
                    let scoped = checker.extend(context, wanted);
                    let (_, entry) =
                        backend::find(&mut checker, scoped, Namespace(key(wanted).0), Some(key(wanted).1))
                            .unwrap();
                    assert_eq!(checker.get(entry), wanted);
                    backend::retract(&mut checker, scoped);
                    context
                }
                (1, Some((place, at))) => {
                    list.drain(..=at);
                    checker.after(context, place)
                }
                (2..8, Some((place, at))) => {
                    let new = &[other, random_entry(&mut checker, &mut rng), wanted][rng.usize(..4)..];
                    list.splice(at..=at, new.iter().copied());
                    checker.replace(context, place, new)
                }
                (8, _) => {
                    let split = checker.split_last(context);
                    assert_eq!(split.map(|(_, last)| checker.get(last)), list.pop());
                    split.map_or(context, |(rest, _)| rest)
                }
                (9, _) if list.len() < 50 => {
                    let (more, extra) = versions[rng.usize(..versions.len())].clone();
                    list.extend(extra);
                    checker.concat(context, more)
                }
                _ => {
                    list.push(wanted);
                    checker.extend(context, wanted)
                }
            };
            assert_eq!(checker.is_empty(next), list.is_empty());
            versions.push((next, list));
        }
        rng.shuffle(&mut versions);
        for (context, list) in versions {
            assert_eq!(entries(&mut checker, context), list, "seed {seed}");
        }
    }
}

/// Inserting again and again at one place uses up the gap between two order labels.
#[test]
fn order_survives_many_insertions_at_one_place() {
    let mut checker = Checker::new();
    let names: Vec<Name> = (0..3000).map(|index| checker.name_hat_a(&index.to_string())).collect();
    let empty = checker.empty();
    let mut context = checker.extend(empty, CtxEntry::Unsolved(names[0]));
    for pair in names.windows(2) {
        let (old, new) = (CtxEntry::Unsolved(pair[0]), CtxEntry::Unsolved(pair[1]));
        let place = checker.place(context, old).unwrap();
        context = checker.replace(context, place, &[new, old]);
    }
    for pair in names.windows(2) {
        let [older, newer] = [pair[0], pair[1]]
            .map(|name| backend::find(&mut checker, context, Namespace(0), Some(name)).unwrap().0);
        assert!(checker.precedes(context, newer, older) && !checker.precedes(context, older, newer));
    }
}
