//! The `mirror` module: how the runtime reads the caller's own syntax tree.
//!
//! As in `external`, each of the caller's names has the span of its declaration.

use bidi_runtime::language::{FormId, SortId, SortKind};
use bidi_spec::spec::RustName;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote, quote_spanned};

use super::external::{lifetime, respan};
use super::{Generator, number, tuple};

impl Generator<'_> {
    pub(super) fn mirror(&self) -> TokenStream {
        let mirrors = &self.spec.rust.mirrors;
        if mirrors.is_empty() {
            return TokenStream::new();
        }
        let sorts: Vec<&Ident> = mirrors.iter().map(|(sort, _)| self.names.sort(*sort)).collect();
        let sources: Vec<TokenStream> = mirrors.iter().filter_map(|(sort, _)| self.source(*sort)).collect();
        let lifetimes = mirrors.iter().map(|(_, path)| lifetime(path));
        let (parameters, any, forever) = match lifetimes.clone().any(|own| own.is_some()) {
            true => (quote!('t, 'source), quote!('_, '_), quote!('static, 'static)),
            false => (quote!('t), quote!('_), quote!('static)),
        };
        let spans = mirrors.iter().map(|(sort, _)| {
            let (variant, function) = (self.names.sort(*sort), format_ident!("bidi_span{}", sort.0));
            match self.spec.rust.spans.iter().any(|(own, _)| own == sort) {
                true => quote!(Self::#variant(source) => Some(caller::#function(source))),
                false => quote!(Self::#variant(_) => None),
            }
        });
        let (forms, fields): (Vec<_>, Vec<_>) =
            mirrors.iter().map(|(sort, path)| self.matches(*sort, path)).unzip();
        let constants = self.form_constants();
        quote! {
            #[allow(clippy::match_same_arms, clippy::too_many_lines, reason = "each form has an arm")]
            mod mirror {
                use super::{caller, rt};

                /// A reference to a value of any of the caller's types.
                #[derive(Clone, Copy)]
                pub enum Tree<#parameters> {
                    #(#sorts(&'t #sources),)*
                }

                /// The type of tree to give a piece that is in the store.
                pub type NoTree = Tree<#forever>;

                impl rt::Tree for Tree<#any> {
                    #[inline]
                    fn form(self) -> rt::language::FormId {
                        match self { #(Self::#sorts(source) => #forms,)* }
                    }

                    #[inline]
                    fn address(self) -> usize {
                        match self { #(Self::#sorts(source) => ::core::ptr::from_ref(source).addr(),)* }
                    }

                    #[inline]
                    fn span(self) -> ::core::option::Option<::core::ops::Range<usize>> {
                        match self { #(#spans,)* }
                    }

                    #[inline]
                    #[allow(unused_variables, reason = "no form may have a field")]
                    fn read(self, reader: &mut impl rt::Reader<Self>) {
                        match self { #(Self::#sorts(source) => #fields,)* }
                    }
                }

                #(
                    impl #lifetimes rt::Mirror<#sources> for super::#sorts {
                        fn tree(source: &#sources) -> impl rt::Tree {
                            Tree::#sorts(source)
                        }
                    }
                )*

                #constants
            }
        }
    }

    /// The caller's type that `sort` mirrors, with `'source` for its lifetimes.
    pub(super) fn source(&self, sort: SortId) -> Option<TokenStream> {
        let (_, path) = self.spec.rust.mirrors.iter().find(|(own, _)| *own == sort)?;
        let (alias, lifetime) = (format_ident!("BidiSort{}", sort.0), lifetime(path));
        Some(quote!(caller::#alias #lifetime))
    }

    /// The constant for `form`, from inside `mirror`.
    pub(super) fn form_constant(&self, form: FormId) -> TokenStream {
        let (sort, variant) =
            (self.names.sort(self.spec.language.syntax.form(form).sort), self.names.variant(form));
        quote!(form::#sort::#variant)
    }

    fn form_constants(&self) -> TokenStream {
        let syntax = &self.spec.language.syntax;
        let is_read =
            |&sort: &SortId| self.source(sort).is_some() || self.spec.sort_kind(sort) == SortKind::Row;
        let modules = syntax.sort_ids().filter(is_read).map(|sort| {
            let (variants, ids): (Vec<_>, Vec<_>) =
                syntax.forms_of(sort).map(|form| (self.names.variant(form), number(form.0))).unzip();
            let (sort, id) = (self.names.sort(sort), quote!(super::super::rt::language::FormId));
            quote!(pub mod #sort { #(pub const #variants: #id = #id(#ids);)* })
        });
        quote! {
            #[allow(non_snake_case, non_upper_case_globals, reason = "they are named as the enums' variants are")]
            pub mod form { #(#modules)* }
        }
    }

    /// Two `match`es on `source`: for its form, and to read its fields. Only the first must be exhaustive, so
    /// that a variant which the spec lacks is one error.
    fn matches(&self, sort: SortId, path: &RustName) -> (TokenStream, TokenStream) {
        let alias = format_ident!("BidiSort{}", sort.0);
        let forms = self.spec.language.syntax.forms_of(sort);
        let arms = forms.filter(|form| !self.spec.forms[form.index()].variant.internal).map(|form| {
            let declaration = &self.spec.forms[form.index()];
            let own = RustName {
                text: self.spec.language.syntax.form(form).name.to_string(),
                span: declaration.span,
            };
            let variant = self.path(declaration.variant.name.as_ref().unwrap_or(&own));
            let variant = (!declaration.variant.is_struct).then(|| quote!(::#variant));
            let fields: Vec<_> = (0..declaration.fields.len()).map(|at| format_ident!("field{at}")).collect();
            let pattern = match &declaration.variant.fields {
                Some(names) => {
                    let names = names.iter().map(|name| self.path(name));
                    quote!({ #(#names: #fields,)* .. })
                }
                None if fields.is_empty() => TokenStream::new(),
                None => quote!((#(#fields),*)),
            };
            let (constant, reads) = (self.form_constant(form), self.reads(form, &fields));
            let arms = (quote!({ .. } => #constant), quote!(#pattern => { #reads }));
            let arm = |rest| respan(quote!(caller::#alias #variant #rest), (self.span_of)(declaration.span));
            (arm(arms.0), arm(arms.1))
        });
        let (forms, fields): (Vec<_>, Vec<_>) = arms.unzip();
        let source = quote_spanned!((self.span_of)(path.span)=> source);
        let rest =
            quote!(#[allow(unreachable_patterns, reason = "`form` is the match that is checked")] _ => {});
        (quote!(match #source { #(#forms,)* }), quote!(match #source { #(#fields,)* #rest }))
    }

    /// The statements that show `reader` the fields of `form`, which are behind these references.
    fn reads(&self, form: FormId, fields: &[Ident]) -> TokenStream {
        let key = self.spec.language.constructor(form).key.map(usize::from);
        let sorts = self.spec.language.syntax.form(form).fields().enumerate();
        sorts.zip(fields).map(|((at, sort), field)| self.read(sort, field, key == Some(at))).collect()
    }

    fn read(&self, sort: SortId, field: &Ident, is_label: bool) -> TokenStream {
        let (syntax, id) = (&self.spec.language.syntax, number(sort.0));
        let id = quote!(rt::language::SortId(#id));
        match self.spec.sort_kind(sort) {
            SortKind::Name | SortKind::Existential if is_label => quote!(reader.label(#id, #field);),
            SortKind::Name | SortKind::Existential => quote!(reader.name(#id, #field);),
            SortKind::Text => quote!(reader.text(#field);),
            SortKind::Integer => quote!(reader.int(#field);),
            SortKind::External => {
                let alias = format_ident!("BidiSort{}", sort.0);
                quote!(reader.external::<caller::#alias>(#field);)
            }
            SortKind::List { element, .. } => {
                let element = self.read(element, &format_ident!("item"), false);
                quote!(reader.list(#id, #field.iter(), |reader, item| { #element });)
            }
            SortKind::Row => (syntax.forms_of(sort))
                .map(|row| {
                    let parts: Vec<_> =
                        (0..syntax.form(row).fields().count()).map(|at| format_ident!("part{at}")).collect();
                    let (pattern, form, reads) =
                        (tuple(&parts), self.form_constant(row), self.reads(row, &parts));
                    let value = match &self.spec.forms[row.index()].variant.fields {
                        Some(names) => {
                            tuple(names.iter().map(|name| self.path(name)).map(|name| quote!(&#field.#name)))
                        }
                        None => quote!(#field),
                    };
                    quote!(let #pattern = #value; reader.row(#form, |reader| { #reads });)
                })
                .collect(),
            _ => {
                let variant = self.names.sort(sort);
                quote!(reader.node(Tree::#variant, #field);)
            }
        }
    }
}
