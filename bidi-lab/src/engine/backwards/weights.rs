//! Which rules to try first, so that a program grows to about its size and then stops.
//!
//! While there is room, a rule with no premises is unlikely, or most programs would be one variable. With
//! no room left such rules are all but certain, and the others are barred unless they lead to an end.

use bidi_runtime::language::RuleId;

use super::Solver;
use super::frame::Room;
use super::guide::{GrowthKind, Positions};
use super::store::PartId;

/// How many rules in a row may leave the subject as it is.
const MOST_STAYS: u8 = 3;
/// How many may if they take a known type apart.
const MOST_UNWRAPPINGS: u8 = 12;

impl Solver<'_> {
    /// How likely a rule is to be tried early. With 0 it is not tried.
    pub(super) fn weight(
        &self,
        rule: RuleId,
        positions: &Positions,
        arguments: &[PartId],
        room: Room,
    ) -> f32 {
        let (growth, favour) = (&self.setting.guide.rules[rule.index()], self.favour[rule.index()]);
        let Some(subject) = positions.subject else {
            return match room.size {
                _ if growth.branches == 0 => 3.0 * favour,
                ..=-16 => 0.0,
                -15..=0 => 0.01,
                _ => favour,
            };
        };
        let is_typed = positions.classifier.is_some_and(|at| !self.store.is_open(arguments[at]));
        favour
            * match (growth.class, room.size) {
                (GrowthKind::Turn | GrowthKind::Stay, _)
                    if room.stays
                        >= if is_typed && growth.introduces { MOST_UNWRAPPINGS } else { MOST_STAYS } =>
                {
                    0.0
                }
                (GrowthKind::Turn | GrowthKind::Stay, _) if !self.store.is_open(arguments[subject]) => 1e-6,
                _ if !self.store.is_open(arguments[subject]) => 1.0,
                // A variable that is used twice ties two pieces together, which a constant never does.
                (GrowthKind::Leaf, ..=1) if growth.looks_up => 50.0,
                (GrowthKind::Leaf, ..=1) => 10.0,
                (GrowthKind::Leaf, 2) => 0.5,
                (GrowthKind::Leaf, _) => 0.01,
                (GrowthKind::Turn, _) => 1.5,
                // Annotations are mostly for where nothing else will do, and seldom for each other.
                (GrowthKind::Annotation, ..=2) if room.parent == Some(rule) => 0.0,
                (GrowthKind::Annotation, _) if room.parent == Some(rule) => 0.02,
                (GrowthKind::Annotation, ..=2) => 0.05,
                (GrowthKind::Annotation, _) => 0.6,
                // With no room left, a rule may still take a known type apart, as that ends.
                (_, ..=1) if growth.introduces && is_typed => 0.5,
                (_, -2..=1) if growth.introduces => 0.01,
                (_, -4..=1) if !positions.ends => 0.01 / growth.branches as f32,
                (_, ..=1) => 0.0,
                (GrowthKind::Stay, _) => 0.4,
                (GrowthKind::Form, _) => 1.0,
            }
    }
}
