//! The `export` module: a function for each sort that `[exports]`, which builds the caller's own value for a term.

use bidi_runtime::language::{Count, FormId, SortId, SortKind};
use bidi_spec::spec::{FieldPath, Hop, Matching, RustName};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::caller::{lifetime, respan};
use super::names::Scope;
use super::{Generator, number, tuple};

/// A member of the value that is being built, and the code for it.
type Member = (FieldPath, TokenStream);

impl Generator<'_> {
    fn exported(&self) -> impl Iterator<Item = SortId> {
        self.spec
            .rust
            .mirrors
            .iter()
            .map(|&(sort, _)| sort)
            .filter(|&sort| self.spec.rust.options(sort).exports)
    }

    /// `Checker::export_expr` and its like.
    pub(super) fn export_methods(&self, scope: &mut Scope) -> TokenStream {
        let (keys, rust) = (self.destination(), &self.spec.rust);
        let method = |sort: SortId| {
            let own = rust.mirrors.iter().filter(|(own, _)| *own == sort).map(|(_, path)| path);
            let lifetime = own.chain(&rust.destination).find_map(lifetime).map(|_| quote!('source,));
            let (name, function) = (self.names.sort(sort), function(sort));
            let (method, source) =
                (scope.snake(&format!("export {name}")), self.mirrored(sort, &quote!(<'source>)));
            let (parameter, destination) = if self.spec.rust.destination.is_some() {
                (quote!(destination: &mut #keys,), quote!(destination))
            } else {
                (TokenStream::new(), quote!(&mut ()))
            };
            let doc = format!(
                "A term of the sort `{name}` as your own type, inside whatever wrappers the result has."
            );
            quote! {
                #[doc = #doc]
                ///
                /// # Errors
                ///
                /// If a part of it is unknown, or has a form that your type cannot hold, or if it is too large.
                pub fn #method<#lifetime BidiResult: rt::Builds<#source, BidiLayers, #keys>, BidiLayers>(
                    &mut self,
                    #parameter
                    term: rt::Id<#name>,
                ) -> ::core::result::Result<BidiResult, rt::Error> {
                    rt::export(&mut self.machine, term, #destination, |exporter| {
                        let made = export::#function(exporter, term)?;
                        Ok(BidiResult::build(made, exporter.destination))
                    })
                }
            }
        };
        self.exported().map(method).collect()
    }

    pub(super) fn export(&self) -> TokenStream {
        let functions: Vec<TokenStream> = self.exported().map(|sort| self.export_function(sort)).collect();
        if functions.is_empty() {
            return TokenStream::new();
        }
        quote! {
            #[allow(clippy::all, clippy::pedantic, reason = "this code is shaped by the caller's types")]
            #[allow(unused_variables, unreachable_patterns, reason = "so are these")]
            mod export {
                #[allow(unused_imports, reason = "the spec's paths start where the macro is")]
                use super::super::*;
                use super::{caller, rt};

                #(#functions)*
            }
        }
    }

    fn export_function(&self, sort: SortId) -> TokenStream {
        let (name, function, source) =
            (self.names.sort(sort), function(sort), self.mirrored(sort, &quote!(<'source>)));
        let (alias, keys) = (format_ident!("BidiSort{}", sort.0), self.destination());
        let arms = self.spec.language.syntax.forms_of(sort).map(|form| {
            let declaration = &self.spec.forms[form.index()];
            let mut payloads = declaration.variant.payloads.iter();
            let variant = match &declaration.variant.matching {
                Matching::Variant(variant) => {
                    Some(self.variant_path(form, variant.as_ref())).map(|own| quote!(::#own))
                }
                Matching::Struct => Some(TokenStream::new()),
                Matching::Pattern(_) | Matching::Rest | Matching::Nothing => None,
            };
            let value =
                match variant {
                    Some(variant) => {
                        let mut members = self.members(form, form, &mut payloads);
                        members.extend(
                            declaration
                                .variant
                                .defaults
                                .iter()
                                .map(|path| (path.clone(), quote!(::core::default::Default::default()))),
                        );
                        members.extend(declaration.variant.spans.iter().map(|path| {
                            (path.clone(), quote!(::core::convert::From::from(exporter.span())))
                        }));
                        let members = self.assemble(form, members, &mut payloads);
                        quote!(Ok(caller::#alias #variant { #members }))
                    }
                    None => {
                        let message = format!(
                            "the form `{}` has no variant that can be built",
                            self.names.variant(form)
                        );
                        quote!(Err(exporter.refuse(#message)))
                    }
                };
            let value = from_macro(self.origin(form), value);
            let pattern = self.construct(form, &self.parts(form));
            respan(quote!(Some(super::#pattern) => #value), (self.span_of)(declaration.span))
        });
        let unknown = match &self.spec.rust.options(sort).unknown {
            Some(variant) => {
                let (origin, variant) = (self.origin_macro(name, variant.span), self.path(variant));
                from_macro(origin, quote!(Ok(rt::UnknownVariant::value(caller::#alias::#variant))))
            }
            None => quote!(Err(exporter.unknown())),
        };
        quote! {
            pub fn #function<'source>(
                exporter: &mut rt::Exporter<'_, #keys>,
                term: rt::Id<super::#name>,
            ) -> ::core::result::Result<rt::Made<#source>, rt::Error> {
                exporter.node(term, |exporter, layer| match layer { #(#arms,)* None => #unknown, })
            }
        }
    }

    fn parts(&self, form: FormId) -> Vec<Ident> {
        (0..self.spec.forms[form.index()].fields.len()).map(|at| format_ident!("part{at}")).collect()
    }

    /// The code for each field of `form`, whose handles are in the variables [`Self::parts`].
    fn members(
        &self,
        production: FormId,
        form: FormId,
        payloads: &mut dyn Iterator<Item = &RustName>,
    ) -> Vec<Member> {
        let fields = self.spec.language.syntax.form(form).fields().zip(self.parts(form)).enumerate();
        let values = fields.map(|(at, (sort, part))| {
            let (at, value) = (
                number(at),
                self.value(production, &self.spec.forms[form.index()].fields[at], sort, &part, payloads),
            );
            quote!(exporter.field(#at, |exporter| Ok(#value))?)
        });
        self.spec.forms[form.index()].paths().into_iter().zip(values).collect()
    }

    /// The members of a struct expression. Those with paths such as `0.left` and `0.right` make one payload.
    fn assemble(
        &self,
        production: FormId,
        members: Vec<Member>,
        payloads: &mut dyn Iterator<Item = &RustName>,
    ) -> TokenStream {
        let mut groups: Vec<(String, Vec<Member>)> = Vec::new();
        for (mut path, value) in members {
            let Hop::Member(first) = path.hops.remove(0) else { continue };
            match groups.iter_mut().find(|(own, _)| *own == first) {
                Some((_, group)) => group.push((path, value)),
                None => groups.push((first, vec![(path, value)])),
            }
        }
        let member = |(name, mut group): (String, Vec<Member>)| {
            let (field, name) = (&name, self.member(&name));
            if group[0].0.hops.is_empty() {
                let value = &group[0].1;
                return quote!(#name: #value,);
            }
            let payload = if group.iter().all(|(path, _)| path.is_in_tuple()) {
                group.sort_by_key(|(path, _)| path.first_member().and_then(|own| own.parse::<usize>().ok()));
                let values = group.iter().map(|(_, value)| value);
                quote!((#(#values,)*))
            } else {
                let (ty, members) =
                    (payloads.next().map(|ty| self.path(ty)), self.assemble(production, group, payloads));
                quote!(#ty { #members })
            };
            let built =
                self.built(production, field, &quote!({ let payload = #payload; exporter.part(payload) }));
            quote!(#name: #built,)
        };
        groups.into_iter().map(member).collect()
    }

    /// The code for `part`, which is of `sort`, as the type that its place calls for.
    fn value(
        &self,
        production: FormId,
        field: &str,
        sort: SortId,
        part: &Ident,
        payloads: &mut dyn Iterator<Item = &RustName>,
    ) -> TokenStream {
        match self.spec.sort_kind(sort) {
            SortKind::Name | SortKind::Existential => {
                self.built(production, field, &quote!(exporter.name(#part)?))
            }
            SortKind::Text => self.built(production, field, &quote!(exporter.text(#part)?)),
            SortKind::Integer => quote!(exporter.int(#part)?),
            SortKind::External if self.spec.rust.options(sort).opaque => quote!(exporter.external(#part)?.0),
            SortKind::External => quote!(exporter.external(#part)?),
            SortKind::List { element, count, .. } => {
                let item = self.value(production, field, element, &format_ident!("item"), payloads);
                let gather = if count == Count::AtMostOne { quote!(next) } else { quote!(collect) };
                quote!(exporter.list(#part, |exporter, item| Ok(#item))?.#gather())
            }
            SortKind::Row => {
                let row = self.spec.language.syntax.forms_of(sort).next().unwrap_or(production);
                let (pattern, members) =
                    (self.construct(row, &self.parts(row)), self.members(production, row, payloads));
                let made = |value| quote!(exporter.node(#part, |exporter, layer| match layer { Some(super::#pattern) => Ok(#value), None => Err(exporter.unknown()) })?);
                if self.spec.forms[row.index()].variant.fields.is_none() {
                    let made = made(tuple(members.iter().map(|(_, value)| value)));
                    return quote!(#made.into_value());
                }
                let (ty, members) =
                    (payloads.next().map(|ty| self.path(ty)), self.assemble(production, members, payloads));
                self.built(production, field, &made(quote!(#ty { #members })))
            }
            _ => {
                let function = function(sort);
                self.built(production, field, &quote!(#function(exporter, #part)?))
            }
        }
    }

    /// The code that puts the layers of its place around `made`. As in `read`, the trait is for its message.
    fn built(&self, production: FormId, field: &str, made: &TokenStream) -> TokenStream {
        let place =
            (self.place_of)(self.spec.forms[production.index()].span).replace('{', "{{").replace('}', "}}");
        let form = &self.spec.language.syntax.form(production).name;
        let message = format!(
            "[exports] {place}the field `{field}` of `{form}` is a `{{Self}}`, which cannot be made from a `{{T}}`"
        );
        let note = "a field may be inside `Box`, `Rc`, `Arc`, a type that implements `bidi_runtime::Wrap`, or a key that the destination `Allocate`s; the `Value` of a symbol is `String`";
        let build = quote!(fn build(made: rt::Made<T>, destination: &mut D) -> Self);
        quote!({
            #[diagnostic::on_unimplemented(message = #message, label = "in this production", note = #note)]
            trait BidiField<T, L, D> { #build; }
            #[diagnostic::do_not_recommend]
            impl<T, L, D, F: rt::Builds<T, L, D>> BidiField<T, L, D> for F {
                #build { rt::Builds::build(made, destination) }
            }
            let made = #made;
            BidiField::build(made, exporter.destination)
        })
    }
}

/// `code`, inside the macro that says where it was declared, if there is one.
fn from_macro(origin: Option<Ident>, code: TokenStream) -> TokenStream {
    origin.map_or(code.clone(), |origin| quote!({ macro_rules! #origin { () => { #code } } #origin!() }))
}

fn function(sort: SortId) -> Ident {
    format_ident!("bidi_export{}", sort.0)
}
