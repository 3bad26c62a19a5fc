//! The `caller` module: each of the caller's names, written once.
//!
//! It has the span of its declaration, so that is where rustc reports one that is missing or has the wrong type.
//! Every lifetime in a type of the caller's, except `'static`, is written `'source`.

use bidi_runtime::language::{FormId, SortId};
use bidi_spec::spec::RustName;
use proc_macro2::{Span, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote};

use super::names::ident;
use super::{Generator, number};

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

/// The parameter that stands for the lifetimes in a type, if it has any.
pub(super) fn lifetime(path: &RustName) -> Option<TokenStream> {
    with_one_lifetime(&path.text).contains("'source").then(|| quote!(<'source>))
}

/// The text of a type with `'source` for each lifetime, whether that is named, `'_`, or left out after `&`.
fn with_one_lifetime(text: &str) -> String {
    let (mut result, mut rest) = (String::new(), text);
    while let Some(at) = rest.find(['&', '\'']) {
        let (before, after) = (&rest[..at], rest[at + 1..].trim_start());
        result.push_str(before);
        if rest[at..].starts_with('&') {
            result.push_str(if after.starts_with('\'') { "&" } else { "&'source " });
            rest = after;
        } else {
            rest = after.trim_start_matches(|c: char| c.is_alphanumeric() || c == '_');
            result.push_str(if after[..after.len() - rest.len()] == *"static" {
                "'static"
            } else {
                "'source"
            });
        }
    }
    result + rest
}

impl Generator<'_> {
    pub(super) fn path(&self, name: &RustName) -> TokenStream {
        let (path, arguments) = name.text.split_at(name.text.find(['<', '&']).unwrap_or(name.text.len()));
        let arguments: TokenStream = with_one_lifetime(arguments).parse().unwrap_or_default();
        let segments = path.split("::").map(|segment| match segment {
            "" => TokenStream::new(),
            "crate" | "self" | "super" => segment.parse().unwrap_or_default(),
            _ => self.member(segment),
        });
        // The path is written inside two modules, but is meant from outside them.
        let outward = matches!(name.text.split("::").next(), Some("super")).then(|| quote!(super::super::));
        respan(quote!(#outward #(#segments)::* #arguments), (self.span_of)(name.span))
    }

    /// A field or a method, by name or by number.
    pub(super) fn member(&self, name: &str) -> TokenStream {
        name.parse::<u16>()
            .map_or_else(|_| ident(name).into_token_stream(), |at| number(at).into_token_stream())
    }

    /// The variant for `form`, which has this name or else the form's.
    pub(super) fn variant_path(&self, form: FormId, name: Option<&RustName>) -> TokenStream {
        let text = self.spec.language.syntax.form(form).name.to_string();
        self.path(name.unwrap_or(&RustName { text, span: self.spec.forms[form.index()].span }))
    }

    /// The type that `sort` mirrors, with `parameter` for its lifetimes.
    pub(super) fn mirrored(&self, sort: SortId, parameter: &TokenStream) -> Option<TokenStream> {
        let (_, path) = self.spec.rust.mirrors.iter().find(|(own, _)| *own == sort)?;
        let (alias, parameter) = (format_ident!("BidiSort{}", sort.0), lifetime(path).map(|_| parameter));
        Some(quote!(caller::#alias #parameter))
    }

    /// The type that the checker reads as a `sort`, if there is one.
    pub(super) fn source(&self, sort: SortId) -> Option<TokenStream> {
        self.mirrored(sort, &quote!(<'source>)).filter(|_| self.spec.rust.is_read(sort))
    }

    pub(super) fn any_source(&self, sort: SortId) -> TokenStream {
        self.mirrored(sort, &quote!(<'_>)).unwrap_or_default()
    }

    /// The type that an export makes its keys in.
    pub(super) fn destination(&self) -> TokenStream {
        let lifetime = self.spec.rust.destination.as_ref().and_then(lifetime);
        quote!(caller::BidiDestination #lifetime)
    }

    /// The type that the tree is read `[within]`.
    pub(super) fn within(&self) -> Option<TokenStream> {
        let lifetime = lifetime(self.spec.rust.within.as_ref()?);
        Some(quote!(caller::BidiWithin #lifetime))
    }

    /// The parameter through which a rule's function gets the state, if there is one.
    pub(super) fn state_parameter(&self) -> Option<TokenStream> {
        let any = lifetime(self.spec.rust.state.as_ref()?).map(|_| quote!('_));
        Some(quote!(state: &caller::BidiCell<'_, #any>,))
    }

    pub(super) fn state_argument(&self) -> Option<TokenStream> {
        self.spec.rust.state.as_ref().map(|_| quote!(state,))
    }

    /// The module, with these `functions` in it too.
    pub(super) fn caller(&self, functions: &TokenStream) -> TokenStream {
        let rust = &self.spec.rust;
        let alias = |name: &str, path: &RustName| {
            let (name, lifetime, path) = (format_ident!("{name}"), lifetime(path), self.path(path));
            quote!(pub type #name #lifetime = #path;)
        };
        let state = rust.state.as_ref().map(|path| {
            let (state, source) = (alias("BidiState", path), lifetime(path).map(|_| quote!('source)));
            quote!(#state pub type BidiCell<'a, #source> = ::core::cell::RefCell<&'a mut BidiState<#source>>;)
        });
        let within = rust.within.as_ref().map(|path| alias("BidiWithin", path));
        let destination = rust.destination.as_ref().map_or(
            quote!(
                pub type BidiDestination = ();
            ),
            |path| alias("BidiDestination", path),
        );
        let types = rust.sorts.iter().chain(&rust.mirrors).map(|(sort, path)| {
            if !rust.options(*sort).opaque {
                return alias(&format!("BidiSort{}", sort.0), path);
            }
            let (name, path) = (format_ident!("BidiSort{}", sort.0), self.path(path));
            quote!(pub type #name = super::rt::Opaque<#path>;)
        });
        let accessors = rust.mirrors.iter().flat_map(|&(sort, _)| {
            let options = rust.options(sort);
            [
                self.accessor(sort, "span", options.span.as_ref(), &quote!(::core::ops::Range<usize>)),
                self.accessor(sort, "id", options.id.as_ref(), &quote!(super::rt::NodeId)),
            ]
        });
        quote! {
            mod caller {
                #[allow(unused_imports, clippy::wildcard_imports, reason = "the spec's paths start where the macro is")]
                use super::super::*;

                #state
                #within
                #destination
                #(#types)*
                #functions
                #(#accessors)*
            }
        }
    }

    /// The function that gives the span or the id which a node of `sort` holds itself.
    fn accessor(
        &self,
        sort: SortId,
        word: &str,
        path: Option<&RustName>,
        result: &TokenStream,
    ) -> Option<TokenStream> {
        let (name, alias) = (format_ident!("bidi_{word}{}", sort.0), format_ident!("BidiSort{}", sort.0));
        let (function, span) = (self.path(path?), (self.span_of)(path?.span));
        Some(respan(quote!(pub(super) fn #name(source: &#alias) -> #result { #function(source) }), span))
    }
}

#[cfg(test)]
mod tests {
    use super::with_one_lifetime;

    #[test]
    fn every_lifetime_but_static_becomes_one() {
        assert_eq!(with_one_lifetime("&'db dyn Db"), "&'source dyn Db");
        assert_eq!(with_one_lifetime("&mut Log"), "&'source mut Log");
        assert_eq!(with_one_lifetime("<'_, &'static str, 'b>"), "<'source, &'static str, 'source>");
    }
}
