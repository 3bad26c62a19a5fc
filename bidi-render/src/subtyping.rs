//! A `subtyping` block as the rules that it stands for.

use bidi_notation::FormId;
use bidi_runtime::language::{JudgmentId, Variance, Width};

use crate::figures::{Figure, Inference};
use crate::lettering::Lettering;
use crate::line::{GlyphKind, Line};
use crate::phrase::Phrase;

impl Lettering<'_> {
    pub fn subtyping(&self, id: JudgmentId, judgment: FormId) -> Option<Figure> {
        let (spec, language) = (self.spec, &self.spec.language);
        let sort = *spec.judgments[id.index()].sorts.first()?;
        let block = language.subtyping.iter().find(|block| block.sort == sort)?;
        let root = spec.roots[sort.index()].first()?;
        let variable = |name: &str, primes: &str| Line::from(self.metavariable(&format!("{name}{primes}")));
        let any = |primes| Phrase::from(variable(root, primes));
        let below = |low, high| self.lay_out(&Phrase::Form(judgment, vec![low, high]), None).0;
        let named = |form| &language.syntax.form(form).name;
        let rule = |name: String, premises, conclusion| {
            let name = format!("<:{name}");
            Inference { label: self.rule_name(&name), name, premises, conclusion }
        };
        let mut rules = vec![rule("Refl".to_owned(), Vec::new(), below(any(""), any("")))];
        let mut axiom = |name: String, low, high| rules.push(rule(name, Vec::new(), below(low, high)));
        block.top.into_iter().for_each(|top| axiom(named(top).to_string(), any(""), self.generic(top)));
        block.bottom.into_iter().for_each(|low| axiom(named(low).to_string(), self.generic(low), any("")));
        for &(low, high) in block.order.iter() {
            axiom(format!("{}{}", named(low), named(high)), self.generic(low), self.generic(high));
        }
        let mut notes = Vec::new();
        for form in language.syntax.forms_of(sort) {
            let constructor = language.constructor(form);
            let varies = constructor.variance.iter().any(|&variance| variance != Variance::Invariant);
            if !varies && constructor.width == Width::Same {
                continue;
            }
            if language.syntax.form(form).fields().any(|field| field != sort) {
                notes.push(self.variance_in_words(form));
                continue;
            }
            let names: Vec<String> = (1..=constructor.arity).map(|index| format!("{root}{index}")).collect();
            let side =
                |primes| Phrase::Form(form, names.iter().map(|name| variable(name, primes).into()).collect());
            let premise = |(name, variance): (&String, &Variance)| {
                let (left, right) = (variable(name, ""), variable(name, "'"));
                match variance {
                    Variance::Covariant => below(left.into(), right.into()),
                    Variance::Contravariant => below(right.into(), left.into()),
                    Variance::Invariant => left.infix("=", right),
                }
            };
            let premises = names.iter().zip(constructor.variance.iter()).map(premise).collect();
            rules.push(rule(named(form).to_string(), premises, below(side(""), side("'"))));
        }
        let caption = GlyphKind::Keyword("subtype".to_owned()).into();
        Some(Figure { name: "subtype".to_owned(), form: below(any(""), any("'")), caption, rules, notes })
    }

    /// The variance of a form that has lists or fields of other sorts.
    fn variance_in_words(&self, form: FormId) -> Line {
        let constructor = self.spec.language.constructor(form);
        let word = |variance: &Variance| match variance {
            Variance::Covariant => "covariant",
            Variance::Contravariant => "contravariant",
            Variance::Invariant => "invariant",
        };
        let words: Vec<&str> = constructor.variance.iter().map(word).collect();
        let width = match constructor.width {
            Width::Same => "",
            Width::More => ", and a subtype may have more labels",
            Width::Fewer => ", and a subtype may have fewer labels",
        };
        self.lay_out(&self.generic(form), None)
            .0
            .space(GlyphKind::Prose(format!("is {}{width}.", words.join(", "))))
    }
}
