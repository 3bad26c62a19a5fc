//! The bridge to the caller's Rust: external sorts, functions and state.
//!
//! Each name of the caller's is written once, with the span of its declaration, so that is where rustc
//! reports one that is missing or has the wrong type.

use bidi_runtime::language::JudgmentId;
use bidi_spec::spec::RustName;
use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{format_ident, quote};

use super::{Generator, tuple};

/// `tokens`, all at `span`.
pub(super) fn respan(tokens: TokenStream, span: Span) -> TokenStream {
    let moved = tokens.into_iter().map(|mut tree| {
        if let TokenTree::Group(group) = &tree {
            tree = proc_macro2::Group::new(group.delimiter(), respan(group.stream(), span)).into();
        }
        tree.set_span(span);
        tree
    });
    moved.collect()
}

/// The parameter that stands for each `'_` in a type, if it has one.
pub(super) fn lifetime(path: &RustName) -> Option<TokenStream> {
    path.text.contains("'_").then(|| quote!(<'source>))
}

impl Generator<'_> {
    pub(super) fn path(&self, name: &RustName) -> TokenStream {
        let (path, arguments) = name.text.split_at(name.text.find('<').unwrap_or(name.text.len()));
        let arguments: TokenStream = arguments.replace("'_", "'source").parse().unwrap_or_default();
        let segments = path.split("::").map(|segment| match segment {
            "" => TokenStream::new(),
            "crate" | "self" | "super" => segment.parse().unwrap_or_default(),
            _ if segment.starts_with(|c: char| c.is_ascii_digit()) => segment.parse().unwrap_or_default(),
            _ => quote::ToTokens::into_token_stream(super::names::ident(segment)),
        });
        // The path is written inside two modules, but is meant from outside them.
        let outward = matches!(name.text.split("::").next(), Some("super")).then(|| quote!(super::super::));
        respan(quote!(#outward #(#segments)::* #arguments), (self.span_of)(name.span))
    }

    /// The modules that name the caller's items and adapt them.
    pub(super) fn external(&self) -> TokenStream {
        let rust = &self.spec.rust;
        if rust.state.is_none()
            && rust.sorts.is_empty()
            && rust.mirrors.is_empty()
            && rust.functions.is_empty()
        {
            return TokenStream::new();
        }
        let state = rust.state.as_ref().map_or(quote!(()), |state| self.path(state));
        let types = rust.sorts.iter().chain(&rust.mirrors).map(|(sort, path)| {
            let (alias, lifetime, path) =
                (format_ident!("BidiSort{}", sort.0), lifetime(path), self.path(path));
            quote!(pub type #alias #lifetime = #path;)
        });
        let spans = rust.spans.iter().map(|(sort, path)| {
            let (name, alias) = (format_ident!("bidi_span{}", sort.0), format_ident!("BidiSort{}", sort.0));
            let (function, range) = (self.path(path), quote!(::core::ops::Range<usize>));
            respan(
                quote!(pub(super) fn #name(source: &#alias) -> #range { #function(source) }),
                (self.span_of)(path.span),
            )
        });
        let bounds = rust.sorts.iter().map(|(sort, path)| {
            let alias = format_ident!("BidiSort{}", sort.0);
            respan(quote!(const _: () = { const fn external_sort<T: rt::ExternalValue>() {} external_sort::<caller::#alias>() };), (self.span_of)(path.span))
        });
        let paths = rust.functions.iter().map(|(judgment, declared)| {
            let (alias, span, path) = (
                format_ident!("bidi_function{}", judgment.0),
                (self.span_of)(declared.span),
                self.path(declared),
            );
            let contract = self.contract(*judgment, declared);
            respan(quote!(pub(super) fn #alias() -> impl super::#contract { #path }), span)
        });
        let functions = rust.functions.iter().map(|(judgment, path)| self.adapter(*judgment, path));
        let mirror = self.mirror();
        quote! {
            mod caller {
                #[allow(unused_imports, clippy::wildcard_imports, reason = "the spec's paths start where the macro is")]
                use super::super::*;

                pub type BidiState = #state;
                #(#types)*
                #(#paths)*
                #(#spans)*
            }

            #(#bounds)*
            #(#functions)*
            #mirror
        }
    }

    /// The trait that an external function must have. rustc's note on a wrong argument shows its name,
    /// which for a spec in a file is the only way to give the line.
    fn contract(&self, id: JudgmentId, path: &RustName) -> proc_macro2::Ident {
        let place = (self.place_of)(path.span);
        let line = place.rsplit(':').nth(2).map(|line| format!("DeclaredAtLine{line}"));
        format_ident!("Extern{}{}", id.0, line.unwrap_or_default())
    }

    fn adapter(&self, id: JudgmentId, path: &RustName) -> TokenStream {
        let judgment = self.spec.language.judgment(id);
        let (name, alias) = (format_ident!("external{}", id.0), format_ident!("bidi_function{}", id.0));
        let types: Vec<TokenStream> = judgment.inputs().map(|sort| self.sort_type(sort)).collect();
        let inputs: Vec<_> = (0..types.len()).map(|at| format_ident!("input{at}")).collect();
        let (outputs, all) = (tuple(judgment.outputs().map(|sort| self.sort_type(sort))), tuple(&inputs));
        let (state_type, state, received) = match &self.spec.rust.state {
            Some(_) => {
                (quote!(&mut caller::BidiState,), quote!(state,), quote!(state: &mut caller::BidiState))
            }
            None => (TokenStream::new(), TokenStream::new(), quote!(_state: &mut ())),
        };
        let signature = quote!((#state_type &mut rt::Machine, #(#types),*) -> ::core::result::Result<#outputs, ::std::string::String>);
        let shown = |tokens: &TokenStream| {
            tokens.to_string().replace("rt :: ", "").replace(' ', "").replace(',', ", ")
        };
        let parameters = self
            .spec
            .rust
            .state
            .iter()
            .map(|state| format!("&mut {}", state.text))
            .chain(["&mut Machine".to_owned()]);
        let parameters: Vec<String> = parameters.chain(types.iter().map(shown)).collect();
        let message = format!(
            "[extern] {}`{}` must be a `fn({}) -> Result<{}, String>`",
            (self.place_of)(path.span),
            path.text,
            parameters.join(", "),
            shown(&outputs)
        );
        let (contract, result) =
            (self.contract(id, path), quote!(::core::result::Result<#outputs, ::std::string::String>));
        let call = quote!(fn call(self, #received, m: &mut rt::Machine, #(#inputs: #types),*) -> #result);
        quote! {
            #[diagnostic::on_unimplemented(message = #message, label = "declared here")]
            trait #contract {
                #call;
            }

            #[diagnostic::do_not_recommend]
            impl<BidiF: ::core::ops::FnOnce #signature> #contract for BidiF {
                #call {
                    self(#state m, #(#inputs),*)
                }
            }

            fn #name(m: &mut rt::Machine, #(#inputs: #types),*) -> rt::Outcome<#outputs> {
                rt::call_external(m, #all, |state, m, #all| #contract::call(caller::#alias(), state, m, #(#inputs),*))
            }
        }
    }
}
