//! The steps that work on pieces of the caller's tree. A variable that is a piece holds a reference to it.

use bidi_runtime::language::FormId;
use bidi_spec::plan::{Instruction, Op, Var, Variable};
use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::operation::Written;
use super::rule::RuleWriter;
use super::{Generator, tuple};

impl RuleWriter<'_> {
    /// The operation of `step`, if it takes a piece where it would otherwise take a term.
    pub(super) fn operation_on_piece(&self, step: &Instruction) -> Option<Written> {
        let (piece, others) = step.inputs.split_first().filter(|(first, _)| self.is_borrowed(**first))?;
        let (piece, others, outputs) =
            (self.name(*piece), self.names(others), tuple(self.names(&step.outputs)));
        let some = |value| Written::Pattern(quote!(Some(#outputs)), value);
        Some(match step.op {
            Op::Store => Written::Value(quote!(#piece.store(m))),
            Op::Open => Written::Value(quote!(#piece.open(m))),
            Op::HasForm(form) | Op::Match(form) if step.outputs.is_empty() => {
                let form = self.generator.form_of_piece(form);
                Written::Condition(quote!((#piece.form(m) == Some(#form))))
            }
            Op::Match(form) => {
                let (names, types) = (self.names(&step.outputs), self.types(&step.outputs));
                let form = self.generator.form_of_piece(form);
                Written::Pattern(
                    quote!(Some((#(#names,)*))),
                    quote!(#piece.unpack_as::<(#(#types,)*)>(m, #form)),
                )
            }
            Op::SplitFirst => some(quote!(#piece.split_first(m))),
            Op::SplitLastElement => some(quote!(#piece.split_last_element(m))),
            Op::Row => some(quote!(#piece.row(m, #(#others)*))),
            Op::IsNil => Written::Condition(quote!(#piece.is_nil(m))),
            Op::SameLength => Written::Condition(quote!(#piece.same_length(m, #(#others)*))),
            _ => return None,
        })
    }

    pub(super) fn is_borrowed(&self, var: Var) -> bool {
        self.rule.variables[var.index()].borrowed
    }

    /// The value of `var`, to keep.
    pub(super) fn owned(&self, var: Var) -> TokenStream {
        let name = self.name(var);
        if self.is_borrowed(var) { quote!(#name.clone()) } else { quote!(#name) }
    }

    /// The statements that turn the pieces among `vars`, which have just been set, into references.
    pub(super) fn refer(&self, vars: impl IntoIterator<Item = Var>) -> TokenStream {
        refer(vars.into_iter().map(|var| (self.name(var), &self.rule.variables[var.index()])))
    }
}

impl Generator<'_> {
    pub(super) fn form_of_piece(&self, form: FormId) -> TokenStream {
        let constant = self.form_constant(form);
        quote!(mirror::#constant)
    }
}

pub(super) fn refer<'v>(variables: impl Iterator<Item = (&'v Ident, &'v Variable)>) -> TokenStream {
    let is_read = |name: &Ident| !name.to_string().starts_with('_');
    let names = variables.filter(|(name, variable)| variable.borrowed && is_read(name)).map(|(name, _)| name);
    names.map(|name| quote!(let #name = &#name;)).collect()
}

/// A closure that gives `variables` as terms, if any of them is a piece.
pub(super) fn copying<'v>(
    variables: impl Iterator<Item = (&'v Ident, &'v Variable)> + Clone,
) -> Option<TokenStream> {
    let term = |(name, variable): (&Ident, &Variable)| match variable.borrowed {
        true => quote!(#name.store(m)),
        false => quote!(#name),
    };
    let terms = tuple(variables.clone().map(term));
    variables.into_iter().any(|(_, variable)| variable.borrowed).then(|| quote!(|m| #terms))
}
