//! A `subtyping` block to the runtime's tables, the judgment `A <: B`, and `join` and `meet`.

use bidi_notation::{FormId, Item, SortId};
use bidi_runtime::language::{Mode, Subtyping, Variance, Width};

use super::signature::{JUDGMENTS, Signature};
use crate::code::Code;
use crate::diagnostic::Diagnostic;
use crate::front::ast::{self, Attribute, Name, SubtypingFact};
use crate::spec::{JudgmentKind, Primitive};

impl Signature {
    pub(super) fn declare_subtyping(&mut self, declaration: &ast::Subtyping) {
        let Some(sort) = self.term_sort(&declaration.name) else { return };
        let mut subtyping = Subtyping { sort, top: None, bottom: None, order: Vec::new().into() };
        for fact in &declaration.facts {
            let result = match fact {
                SubtypingFact::Top(name) => self.base(sort, name).map(|form| subtyping.top = Some(form)),
                SubtypingFact::Bottom(name) => {
                    self.base(sort, name).map(|form| subtyping.bottom = Some(form))
                }
                SubtypingFact::Order(chain) => {
                    chain.windows(2).try_for_each(|pair| self.order(&mut subtyping, &pair[0], &pair[1]))
                }
                SubtypingFact::Variance(name, words, attributes) => {
                    self.variance(sort, name, words, attributes)
                }
            };
            if let Err(error) = result {
                self.errors.push(error);
            }
        }
        self.check_bounds(&subtyping, &declaration.name);
        self.description.subtyping.to_mut().push(subtyping);

        let span = declaration.name.span;
        let items = vec![Item::Field(sort), Item::Token(self.tokens.intern("<:")), Item::Field(sort)];
        if let Some(own) =
            self.description.syntax.form_ids().find(|&form| self.description.syntax.form(form).items == items)
        {
            let error = Diagnostic::at(
                Code::Duplicate,
                span,
                "a `subtyping` block declares the judgment `A <: B` itself",
            );
            self.errors.push(error.label(self.forms[own.index()].span, "so it clashes with this"));
        }
        let name = Name { text: "subtype".to_owned(), span };
        let form = self.push_form(JUDGMENTS, &name, items, vec!["sub".to_owned(), "sup".to_owned()]);
        let judgment = self.add_judgment(&name, JudgmentKind::Builtin, Some(form), vec![(sort, Mode::In); 2]);
        self.primitives.push((judgment, Primitive::Subtype));
        self.add_builtin_function("join", span, &[sort; 3], Primitive::Join);
        self.add_builtin_function("meet", span, &[sort; 3], Primitive::Meet);
    }

    fn named_form(&self, sort: SortId, name: &Name) -> Result<FormId, Diagnostic> {
        let syntax = &self.description.syntax;
        let known = syntax.forms_of(sort).map(|form| &*syntax.form(form).name);
        let found = syntax.forms_of(sort).find(|&form| syntax.form(form).name == name.text);
        found.ok_or_else(|| Diagnostic::unknown("constructor", &name.text, name.span, known))
    }

    fn base(&self, sort: SortId, name: &Name) -> Result<FormId, Diagnostic> {
        let form = self.named_form(sort, name)?;
        if self.description.constructor(form).arity > 0 {
            return Err(Diagnostic::at(
                Code::BadDeclaration,
                name.span,
                format!("`{}` has fields, so it is not a base type", name.text),
            ));
        }
        Ok(form)
    }

    /// Adds `low <: high`, and all that follows from it.
    fn order(&self, subtyping: &mut Subtyping, low: &Name, high: &Name) -> Result<(), Diagnostic> {
        let (below, above) = (self.base(subtyping.sort, low)?, self.base(subtyping.sort, high)?);
        if below == above || subtyping.order.contains(&(above, below)) {
            return Err(Diagnostic::at(
                Code::Cycle,
                low.span.to(high.span),
                format!("`{}` would be a proper subtype of itself", low.text),
            ));
        }
        let lows: Vec<_> =
            subtyping.order.iter().filter(|pair| pair.1 == below).map(|pair| pair.0).chain([below]).collect();
        let highs: Vec<_> =
            subtyping.order.iter().filter(|pair| pair.0 == above).map(|pair| pair.1).chain([above]).collect();
        let order = subtyping.order.to_mut();
        order.extend(lows.iter().flat_map(|&low| highs.iter().map(move |&high| (low, high))));
        order.sort_unstable();
        order.dedup();
        Ok(())
    }

    /// A join must be the least bound, so two base types may not have two nearest ones.
    fn check_bounds(&mut self, subtyping: &Subtyping, name: &Name) {
        let mut bases: Vec<FormId> = subtyping.order.iter().flat_map(|&(low, high)| [low, high]).collect();
        bases.sort_unstable();
        bases.dedup();
        if subtyping
            .order
            .iter()
            .any(|&(low, high)| Some(low) == subtyping.top || Some(high) == subtyping.bottom)
        {
            return self.error(
                Code::Cycle,
                name.span,
                "nothing can be above the top type or below the bottom type",
            );
        }
        let below = |low, high| low == high || subtyping.order.binary_search(&(low, high)).is_ok();
        for (index, &one) in bases.iter().enumerate() {
            for &other in &bases[..index] {
                let common: Vec<FormId> =
                    bases.iter().copied().filter(|&form| below(one, form) && below(other, form)).collect();
                if !common.is_empty()
                    && !common.iter().any(|&least| common.iter().all(|&form| below(least, form)))
                {
                    let [one, other] =
                        [one, other].map(|form| self.description.syntax.form(form).name.clone());
                    let message = format!(
                        "`{other}` and `{one}` have common supertypes but no least one, so they have no join"
                    );
                    return self.error(Code::BadDeclaration, name.span, message);
                }
            }
        }
    }

    fn variance(
        &mut self,
        sort: SortId,
        name: &Name,
        words: &[Name],
        attributes: &[Attribute],
    ) -> Result<(), Diagnostic> {
        let form = self.named_form(sort, name)?;
        let variance = |word: &Name| match word.text.as_str() {
            "covariant" => Ok(Variance::Covariant),
            "contravariant" => Ok(Variance::Contravariant),
            "invariant" => Ok(Variance::Invariant),
            text => Err(Diagnostic::unknown(
                "variance",
                text,
                word.span,
                ["covariant", "contravariant", "invariant"],
            )),
        };
        let arity = usize::from(self.description.constructor(form).arity);
        if words.len() != arity {
            return Err(Diagnostic::at(
                Code::BadDeclaration,
                name.span,
                format!("`{}` needs one variance for each field, and it has {arity}", name.text),
            ));
        }
        self.constructor(form).variance = words.iter().map(variance).collect::<Result<_, _>>()?;
        for attribute in attributes {
            if !self
                .description
                .syntax
                .form(form)
                .fields()
                .any(|sort| self.description.map_key(sort).is_some())
            {
                return Err(Diagnostic::at(
                    Code::BadDeclaration,
                    attribute.span,
                    format!("`{}` has no label map", name.text),
                ));
            }
            self.constructor(form).width = match attribute.name.text.as_str() {
                "record" => Width::More,
                "variant" => Width::Fewer,
                text => {
                    return Err(Diagnostic::unknown(
                        "attribute",
                        text,
                        attribute.name.span,
                        ["record", "variant"],
                    ));
                }
            };
        }
        Ok(())
    }
}
