//! The steps that work on pieces of the caller's tree. A variable that is a piece holds a reference to it.

use bidi_runtime::language::FormId;
use bidi_spec::plan::{Instruction, Op};
use proc_macro2::TokenStream;
use quote::quote;

use super::writer::{RuleWriter, Written};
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
}

impl Generator<'_> {
    pub(super) fn form_of_piece(&self, form: FormId) -> TokenStream {
        let constant = self.form_constant(form);
        quote!(mirror::#constant)
    }
}
