//! The `mirror` module: how the runtime reads the caller's own syntax tree.
//!
//! As in `caller`, each of the caller's names has the span of its declaration.

use bidi_runtime::Span;
use bidi_runtime::language::{FormId, SortId, SortKind};
use bidi_spec::spec::{Hop, Matching, RustName};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote, quote_spanned};

use super::caller::{lifetime, respan};
use super::{Generator, number};

impl Generator<'_> {
    pub(super) fn mirror(&self) -> TokenStream {
        let rust = &self.spec.rust;
        if rust.read_sorts().next().is_none() {
            return TokenStream::new();
        }
        let has_source =
            rust.read_sorts().map(|(_, path)| path).chain(&rust.within).any(|path| lifetime(path).is_some());
        let (parameters, any, forever) = if has_source {
            (quote!('t, 'source), quote!('_, '_), quote!('static, 'static))
        } else {
            (quote!('t), quote!('_), quote!('static))
        };
        let (within, slot) = match self.within() {
            Some(within) => (within.clone(), quote!(&'t #within)),
            None => (quote!(()), quote!(::core::marker::PhantomData<&'t ()>)),
        };
        let (mut variants, mut mirrors) = (Vec::new(), Vec::new());
        let (mut forms, mut addresses, mut loci, mut reads) =
            (Vec::new(), Vec::new(), Vec::new(), Vec::new());
        for (sort, path) in rust.read_sorts() {
            let (name, source, wrap) =
                (self.names.sort(*sort), self.source(*sort), self.wrap(*sort, &quote!(Tree)));
            let is_cloned = rust.options(*sort).cloned;
            variants.push(if is_cloned {
                quote!(#name(#slot, #source))
            } else {
                quote!(#name(#slot, &'t #source))
            });
            // Either way `source` is a reference, but to a clone it lives only as long as `self`.
            let node = if is_cloned {
                quote!(Self::#name(within, ref source))
            } else {
                quote!(Self::#name(within, source))
            };
            let (form, fields) = self.matches(*sort, path);
            let address =
                if is_cloned { quote!(None) } else { quote!(Some(::core::ptr::from_ref(source).addr())) };
            let (locus, nothing) =
                (self.own_locus(*sort), rust.within.is_none().then(|| quote!(let within = &();)));
            forms.push(quote!(#node => #form));
            addresses.push(quote!(#node => #address));
            loci.push(quote!(#node => #locus));
            reads.push(quote!(#node => { #nothing #fields }));
            let generics = lifetime(path).or_else(|| lifetime(rust.within.as_ref()?));
            mirrors.push(quote! {
                impl #generics rt::Mirror<#source, #within> for super::#name {
                    fn tree<'t>(within: &'t #within, source: &'t #source) -> impl rt::Tree {
                        (#wrap)(source)
                    }
                }
            });
        }
        let (constants, imports) = (self.form_constants(), self.caller_imports());
        quote! {
            #[allow(clippy::all, clippy::pedantic, reason = "this code is shaped by the caller's types")]
            #[allow(unused_variables, unreachable_patterns, non_snake_case, reason = "so are these")]
            mod mirror {
                use super::{caller, rt};
                #[allow(unused_imports, reason = "a tree need have no string or list")]
                use rt::kinds::*;
                #imports

                /// A node of any of the caller's types, with what it is read within.
                #[derive(Clone)]
                pub enum Tree<#parameters> {
                    #(#variants,)*
                }

                /// The type of tree to give a piece that is in the store.
                pub type NoTree = Tree<#forever>;

                impl rt::Tree for Tree<#any> {
                    #[inline]
                    fn form(&self) -> ::core::option::Option<rt::language::FormId> {
                        match *self { #(#forms,)* }
                    }

                    #[inline]
                    fn address(&self) -> ::core::option::Option<usize> {
                        match *self { #(#addresses,)* }
                    }

                    #[inline]
                    fn locus(&self) -> rt::Locus {
                        match *self { #(#loci,)* }
                    }

                    #[inline]
                    fn read(&self, reader: &mut impl rt::Reader<Self>) {
                        match *self { #(#reads)* }
                    }
                }

                #(#mirrors)*

                #constants
            }
        }
    }

    /// A closure that makes a `tree` from a reference to a node of `sort`. The variable `within` is in scope.
    pub(super) fn wrap(&self, sort: SortId, tree: &TokenStream) -> TokenStream {
        let (name, rust) = (self.names.sort(sort), &self.spec.rust);
        let slot = if rust.within.is_some() { quote!(within) } else { quote!(::core::marker::PhantomData) };
        let node = if rust.options(sort).cloned {
            quote!(::core::clone::Clone::clone(source))
        } else {
            quote!(source)
        };
        quote!(|source| #tree::#name(#slot, #node))
    }

    /// The constant for `form`, from inside `mirror`.
    pub(super) fn form_constant(&self, form: FormId) -> TokenStream {
        let (sort, variant) =
            (self.names.sort(self.spec.language.syntax.form(form).sort), self.names.variant(form));
        quote!(form::#sort::#variant)
    }

    /// The names at the macro's call, if a pattern or a method that the spec writes may need them.
    fn caller_imports(&self) -> TokenStream {
        let has_code = self.spec.forms.iter().any(|form| {
            let mut hops = form.variant.fields.iter().flatten().flat_map(|path| &path.hops);
            matches!(form.variant.matching, Matching::Pattern(_))
                || hops.any(|hop| matches!(hop, Hop::Call(_)))
        });
        if !has_code {
            return TokenStream::new();
        }
        quote! {
            #[allow(unused_imports, reason = "the spec's patterns and methods are meant from where the macro is")]
            use super::super::*;
        }
    }

    /// The span and the id that a node of `sort` holds itself.
    fn own_locus(&self, sort: SortId) -> TokenStream {
        let options = self.spec.rust.options(sort);
        let (span, id) = (format_ident!("bidi_span{}", sort.0), format_ident!("bidi_id{}", sort.0));
        let span = if options.span.is_some() {
            quote!(Some(rt::Span::new(caller::#span(source))))
        } else {
            quote!(None)
        };
        let node = if options.id.is_some() { quote!(Some(caller::#id(source))) } else { quote!(None) };
        quote!(rt::Locus { span: #span, node: #node })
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
            #[allow(non_upper_case_globals, reason = "they are named as the enums' variants are")]
            pub mod form { #(#modules)* }
        }
    }

    /// Two `match`es on `source`: for its form, and to read its fields. Only the first must be exhaustive, so that
    /// a variant which the spec lacks is one error.
    fn matches(&self, sort: SortId, path: &RustName) -> (TokenStream, TokenStream) {
        let alias = format_ident!("BidiSort{}", sort.0);
        let matching = |form: &FormId| &self.spec.forms[form.index()].variant.matching;
        let mut forms: Vec<FormId> = self.spec.language.syntax.forms_of(sort).collect();
        forms.retain(|form| !matches!(matching(form), Matching::Nothing));
        forms.sort_by_key(|form| matches!(matching(form), Matching::Rest));
        let (mut tests, mut reads, mut origins) = (Vec::new(), Vec::new(), Vec::new());
        if let Some(variant) = self.spec.rust.options(sort).unknown.as_ref().map(|variant| self.path(variant))
        {
            tests.push(quote!(caller::#alias::#variant { .. } => None));
            reads.push(quote!(caller::#alias::#variant { .. } => {}));
        }
        let is_in_file = forms.iter().any(|&form| self.origin(form).is_some());
        for form in forms {
            let span = (self.span_of)(self.spec.forms[form.index()].span);
            let (constant, (test, pattern, statements)) = (self.form_constant(form), self.arm(form, &alias));
            let Some(origin) = self.origin(form) else {
                tests.push(respan(quote!(#test => Some(#constant)), span));
                reads.push(respan(quote!(#pattern => { #statements }), span));
                continue;
            };
            // A guard is no part of a pattern, so it cannot come from a macro.
            let test = if matches!(matching(&form), Matching::Variant(_)) {
                origins.push(quote!(macro_rules! #origin { () => { #test } }));
                quote!(#origin!())
            } else {
                test
            };
            tests.push(quote!(#test => Some(#constant)));
            reads.push(quote!(_ if form == Some(#constant) => {
                macro_rules! #origin { () => { match source { #pattern => { #statements } _ => {} } } }
                #origin!()
            }));
        }
        let source = quote_spanned!((self.span_of)(path.span)=> source);
        let whole = self.origin_macro(self.names.sort(sort), path.span);
        let test = match whole {
            Some(whole) => {
                quote!({ #(#origins)* macro_rules! #whole { () => { match source { #(#tests,)* } } } #whole!() })
            }
            None => quote!({ #(#origins)* match #source { #(#tests,)* } }),
        };
        let form = is_in_file.then(|| quote!(let form = rt::Tree::form(self);));
        (test, quote!(#form match #source { #(#reads,)* _ => {} }))
    }

    pub(super) fn origin(&self, form: FormId) -> Option<Ident> {
        self.origin_macro(self.names.variant(form), self.spec.forms[form.index()].span)
    }

    /// A name such as `Add_at_calc_bidi_line_12`, for what is declared at `span` in a file. rustc cannot point into
    /// that file, but under any error it names the macro that the code came from. So the code goes in such a macro.
    pub(super) fn origin_macro(&self, name: &Ident, span: Span) -> Option<Ident> {
        let place = (self.place_of)(span);
        let mut parts = place.rsplitn(4, ':').skip(2);
        let (line, file) = (parts.next()?, parts.next()?.rsplit(['/', '\\']).next()?);
        let file = file.replace(|c: char| !c.is_ascii_alphanumeric(), "_");
        Some(format_ident!("{name}_at_{file}_line_{line}"))
    }

    /// A pattern that tests for `form`, one that also binds what its fields start from, and the code to read them.
    fn arm(&self, form: FormId, alias: &Ident) -> (TokenStream, TokenStream, TokenStream) {
        let declaration = &self.spec.forms[form.index()];
        let paths = declaration.paths();
        let source = format_ident!("source");
        match &declaration.variant.matching {
            Matching::Variant(name) => {
                let variant = self.variant_path(form, name.as_ref());
                let mut members: Vec<&str> = paths.iter().filter_map(|path| path.first_member()).collect();
                members.sort_unstable();
                members.dedup();
                let binding = |member: &str| format_ident!("field_{member}");
                let (names, bindings) =
                    (members.iter().map(|own| self.member(own)), members.iter().map(|own| binding(own)));
                // With no `[fields]`, a tuple variant must have just the form's fields.
                let pattern = if declaration.variant.fields.is_none() && !paths.is_empty() {
                    let bindings = (0..paths.len()).map(|at| binding(&at.to_string()));
                    quote!((#(#bindings),*))
                } else {
                    quote!({ #(#names: #bindings,)* .. })
                };
                let statements = self.reads(form, form, &paths, &|member| member.map(binding), &source);
                (
                    quote!(caller::#alias::#variant { .. }),
                    quote!(caller::#alias::#variant #pattern),
                    statements,
                )
            }
            Matching::Pattern(pattern) => {
                let refusal = format!("{}`[matches]` takes a Rust pattern", (self.place_of)(pattern.span));
                let pattern = match pattern.text.parse::<TokenStream>() {
                    Ok(tokens) => quote!(caller::#alias::#tokens),
                    Err(_) => quote!(_ if ::core::compile_error!(#refusal)),
                };
                let statements =
                    self.reads(form, form, &paths, &|member| member.map(super::names::ident), &source);
                (pattern.clone(), pattern, statements)
            }
            _ => (quote!(_), quote!(_), self.reads(form, form, &paths, &|_| None, &source)),
        }
    }
}
