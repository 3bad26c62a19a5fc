//! An enum for each sort, and its translation to and from the runtime's nodes.

use bidi_runtime::language::{FormId, Item, SortId, SortKind};
use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::{Generator, number, verbatim};

/// Up to this many forms, decoding is inlined so that it fuses with the `match` on its result. Beyond,
/// that would make compile time quadratic in the size of the spec.
const MOST_INLINED: usize = 32;

impl Generator<'_> {
    pub(super) fn sorts(&self) -> TokenStream {
        let syntax = &self.spec.language.syntax;
        let item = |sort: SortId| match self.spec.sort_kind(sort) {
            SortKind::Term | SortKind::Row => self.sort(sort),
            SortKind::Context { entry } => {
                let (name, entry) = (self.names.sort(sort), self.sort_type(entry));
                quote! {
                    /// An ordered context.
                    pub type #name = rt::Context<#entry>;
                }
            }
            SortKind::External => {
                let (name, alias) = (self.names.sort(sort), format_ident!("BidiSort{}", sort.0));
                quote! {
                    /// A value of an external sort.
                    pub type #name = rt::External<caller::#alias>;
                }
            }
            _ => TokenStream::new(),
        };
        syntax.sort_ids().map(item).collect()
    }

    /// `Sort::Form(fields)`, as an expression or a pattern.
    pub(super) fn construct<T: quote::ToTokens>(&self, form: FormId, fields: &[T]) -> TokenStream {
        let (sort, variant) =
            (self.names.sort(self.spec.language.syntax.form(form).sort), self.names.variant(form));
        if fields.is_empty() { quote!(#sort::#variant) } else { quote!(#sort::#variant(#(#fields),*)) }
    }

    /// A form's notation, for its doc comment.
    pub(super) fn notation(&self, id: FormId) -> String {
        let syntax = &self.spec.language.syntax;
        let mut fields = self.spec.forms[id.index()].fields.iter();
        let item = |item: &Item| match *item {
            Item::Token(token) => syntax.spelling(token).to_owned(),
            Item::Field(sort) if matches!(self.spec.sort_kind(sort), SortKind::List { .. }) => {
                format!("{}...", fields.next().map_or("", String::as_str))
            }
            Item::Field(_) => fields.next().cloned().unwrap_or_default(),
        };
        syntax.form(id).items.iter().map(item).collect::<Vec<_>>().join(" ")
    }

    fn sort(&self, sort: SortId) -> TokenStream {
        let syntax = &self.spec.language.syntax;
        let (name, id) = (self.names.sort(sort), number(sort.0));
        let forms: Vec<FormId> = syntax.forms_of(sort).collect();
        let (mut variants, mut decoders, mut encoders) = (Vec::new(), Vec::new(), Vec::new());
        for &form in &forms {
            let (variant, doc, id) =
                (self.names.variant(form), verbatim([self.notation(form)]), number(form.0));
            let types: Vec<TokenStream> =
                syntax.form(form).fields().map(|field| self.sort_type(field)).collect();
            let (indices, fields): (Vec<_>, Vec<_>) =
                (0..types.len()).map(|at| (number(at), format_ident!("field{at}"))).unzip();
            let list =
                |items: TokenStream| if types.is_empty() { TokenStream::new() } else { quote!((#items)) };
            let (declared, read, bound) = (
                list(quote!(#(#types),*)),
                list(quote!(#(fields.get(#indices)),*)),
                list(quote!(#(#fields),*)),
            );
            variants.push(quote!(#doc #variant #declared));
            decoders.push(quote!(#id => Some(Self::#variant #read)));
            encoders.push(quote!(Self::#variant #bound => store(rt::language::FormId(#id), &[#(rt::recast(#fields)),*])));
        }
        let has_fields = forms.iter().any(|&form| syntax.form(form).fields().next().is_some());
        let fields = if has_fields { quote!(fields) } else { quote!(_) };
        let store = if forms.is_empty() { quote!(_) } else { quote!(store) };
        let inline = (forms.len() <= MOST_INLINED).then(|| quote!(#[inline(always)]));
        let doc = format!("The outermost layer of a term of the sort `{}`.", syntax.sort(sort).name);
        quote! {
            #[doc = #doc]
            #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
            pub enum #name {
                #(#variants,)*
            }

            impl rt::Sort for #name {}

            impl rt::Encoded for #name {
                const ID: rt::language::SortId = rt::language::SortId(#id);

                #inline
                fn decode(form: rt::language::FormId, #fields: rt::Fields<'_>) -> ::core::option::Option<Self> {
                    match form.0 {
                        #(#decoders,)*
                        _ => None,
                    }
                }

                #inline
                fn encode<BidiField: rt::Value>(self, #store: impl ::core::ops::FnOnce(rt::language::FormId, &[BidiField]) -> rt::Term) -> rt::Term {
                    match self {
                        #(#encoders,)*
                    }
                }
            }
        }
    }
}
