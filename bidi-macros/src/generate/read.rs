//! The code that shows a reader the fields of one node of the caller's tree.
//!
//! Each field goes through a trait of its own, for one reason: if the field has the wrong type, rustc prints that
//! trait's message, which names the form, the field and the line of the spec.

use bidi_runtime::language::{FormId, SortId, SortKind};
use bidi_spec::spec::{FieldPath, Hop};
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};

use super::{Generator, number, tuple};

const LAYERS: &str = "a wrapper of your own must implement `Wrapper`, and an index or a symbol needs `Resolve` on the \
                      type that `[within ...]` names";

/// One field of a form, for the code that reads it and the messages about it.
struct Field<'a> {
    /// The production that it is in, and the form that it belongs to: the same, or one of its rows.
    production: FormId,
    form: FormId,
    index: usize,
    path: &'a FieldPath,
}

/// What a path has led to.
#[derive(Clone, Copy, PartialEq)]
enum Reached {
    /// A reference into the tree.
    Place,
    /// Whatever a method gave, which may be a reference, a clone or an iterator.
    Result,
}

impl Generator<'_> {
    /// The statements that read each field of `form` by its path. `bound` gives the variable that a pattern has
    /// bound for a path's first member, if it has; any other path starts at `node`.
    pub(super) fn reads(
        &self,
        production: FormId,
        form: FormId,
        paths: &[FieldPath],
        bound: &dyn Fn(Option<&str>) -> Option<Ident>,
        node: &Ident,
    ) -> TokenStream {
        let sorts = self.spec.language.syntax.form(form).fields();
        let read = |(index, (sort, path)): (usize, (SortId, &FieldPath))| {
            let field = Field { production, form, index, path };
            let (start, hops) = match bound(path.first_member()) {
                Some(binding) => (binding, &path.hops[1..]),
                None => (node.clone(), &path.hops[..]),
            };
            let missing = self.words(&field);
            let follow = hops.iter().map(|hop| match hop {
                Hop::Member(name) => {
                    let member = self.member(name);
                    quote!(let value = &value.#member;)
                }
                Hop::Call(name) => {
                    let method = self.member(name);
                    quote!(let value = value.#method();)
                }
                Hop::Present => {
                    quote!(let Some(value) = value else { break 'field reader.missing(#missing) };)
                }
            });
            let last = hops.iter().rfind(|hop| !matches!(hop, Hop::Present));
            let reached = if matches!(last, Some(Hop::Call(_))) { Reached::Result } else { Reached::Place };
            let (label, read) = (quote!(#[allow(unused_labels)] 'field:), self.read(sort, &field, reached));
            quote!(#label { let value = #start; #(#follow)* #read };)
        };
        sorts.zip(paths).enumerate().map(read).collect()
    }

    /// "the field `e1` of `Add`"
    fn words(&self, field: &Field<'_>) -> String {
        let own = &self.spec.forms[field.form.index()].fields[field.index];
        format!("the field `{own}` of `{}`", self.spec.language.syntax.form(field.production).name)
    }

    /// The attribute that gives the trait of `field` its message. `is` says what the spec takes the field for.
    fn on_mismatch(&self, field: &Field<'_>, is: &str, but: &str, notes: &[&str]) -> TokenStream {
        let place = (self.place_of)(self.spec.forms[field.production.index()].span)
            .replace('{', "{{")
            .replace('}', "}}");
        let message =
            format!("[mirrors] {place}{} is {is}, but your `{}` {but}", self.words(field), field.path);
        let note = "`[fields ...]` names your fields in the order in which the production has them";
        quote!(#[diagnostic::on_unimplemented(message = #message, label = "in this production", note = #note #(, note = #notes)*)])
    }

    /// The statement that reads `value` as a `sort`.
    fn read(&self, sort: SortId, field: &Field<'_>, reached: Reached) -> TokenStream {
        let (syntax, id) = (&self.spec.language.syntax, number(sort.0));
        let (id, kind) = (quote!(rt::language::SortId(#id)), self.spec.sort_kind(sort));
        if let SortKind::List { element, .. } = kind {
            return self.read_list(&id, element, field, reached);
        }
        // A node that is not cloned must outlive this function, so a method that gives one gives a reference.
        let outlives = kind == SortKind::Term && !self.spec.rust.options(sort).cloned;
        let value = if reached == Reached::Result && !outlives && kind != SortKind::Row {
            quote!(&value)
        } else {
            quote!(value)
        };
        let text = quote!((&&&rt::Probe::of(#value)).text());
        let is_label = self.spec.language.constructor(field.form).key.map(usize::from) == Some(field.index);
        match kind {
            SortKind::Name | SortKind::Existential => {
                let method = if is_label { quote!(label) } else { quote!(name) };
                self.read_held(field, "a name", &text, &quote!(str), &quote!(reader.#method(#id, held.value)))
            }
            SortKind::Text => {
                self.read_held(field, "a string", &text, &quote!(str), &quote!(reader.text(held.value)))
            }
            SortKind::Integer => {
                let message = self.on_mismatch(field, "an integer", "is a `{Self}`", &[]);
                quote! {
                    #message
                    trait Field { fn int(&self) -> ::core::option::Option<i64>; }
                    #[diagnostic::do_not_recommend]
                    impl<F: ::core::marker::Copy + ::core::convert::TryInto<i64>> Field for F {
                        fn int(&self) -> ::core::option::Option<i64> { ::core::convert::TryInto::try_into(*self).ok() }
                    }
                    reader.int(Field::int(#value));
                }
            }
            SortKind::External => {
                let alias = format_ident!("BidiSort{}", sort.0);
                if self.spec.rust.options(sort).opaque {
                    quote!(reader.external(&caller::#alias::of(#value));)
                } else {
                    quote!(reader.external::<caller::#alias>(#value);)
                }
            }
            SortKind::Row => syntax.forms_of(sort).map(|row| self.read_row(row, field.production)).collect(),
            _ => {
                let (is, wrap) = (
                    format!("a term of the sort `{}`", syntax.sort(sort).name),
                    self.wrap(sort, &quote!(Tree)),
                );
                self.read_held(field, &is, &value, &self.any_source(sort), &quote!(reader.node(#wrap, held)))
            }
        }
    }

    /// Code that finds the `target` inside the layers of `value`, and runs `then` on it as `held`.
    fn read_held(
        &self,
        field: &Field<'_>,
        is: &str,
        value: &TokenStream,
        target: &TokenStream,
        then: &TokenStream,
    ) -> TokenStream {
        let (message, missing) = (
            self.on_mismatch(field, is, "is a `{Self}`, which holds no `{T}`", &[LAYERS]),
            self.words(field),
        );
        let held = quote!(fn held<'a>(&'a self, within: &'a W) -> ::core::option::Option<rt::Held<'a, T>>);
        quote! {
            #message
            trait Field<T: ?Sized, L, W: ?Sized> { #held; }
            #[diagnostic::do_not_recommend]
            impl<T: ?Sized, L, W: ?Sized, F: ?Sized + rt::Holds<T, L, W>> Field<T, L, W> for F {
                #[inline(always)]
                #held { rt::Holds::held(self, within) }
            }
            match Field::<#target, _, _>::held(#value, within) {
                Some(held) => #then,
                None => reader.missing(#missing),
            }
        }
    }

    fn read_list(
        &self,
        id: &TokenStream,
        element: SortId,
        field: &Field<'_>,
        reached: Reached,
    ) -> TokenStream {
        let read = self.read(element, field, reached);
        if reached == Reached::Result {
            return quote!(reader.list(#id, ::core::iter::IntoIterator::into_iter(value), |reader, value| { #read }););
        }
        // Anything with `.iter()` is a list. What is plainly another field of this form gets a message of ours.
        let mut siblings = self.spec.language.syntax.form(field.form).fields();
        let probe = match siblings.find(|&sort| self.source(sort).is_some()) {
            Some(sort) => {
                let source = self.any_source(sort);
                quote!(rt::Probe::beside::<#source, _>(value, within))
            }
            None => quote!(rt::Probe::of(value)),
        };
        let message = self.on_mismatch(field, "a list", "is not", &[]);
        quote! {
            #message
            trait List: ::core::marker::Sized { fn checked(self) -> Self { self } }
            #[diagnostic::do_not_recommend]
            impl<F: ?Sized> List for &F {}
            reader.list(#id, List::checked((&&&#probe).list()).iter(), |reader, value| { #read });
        }
    }

    fn read_row(&self, row: FormId, production: FormId) -> TokenStream {
        let (declaration, form) = (&self.spec.forms[row.index()], self.form_constant(row));
        let (paths, node) = (declaration.paths(), format_ident!("row"));
        if declaration.variant.fields.is_some() {
            let reads = self.reads(production, row, &paths, &|_| None, &node);
            return quote!(let row = value; reader.row(#form, |reader| { #reads }););
        }
        let part = |member: &str| format_ident!("part_{member}");
        let parts = tuple(paths.iter().filter_map(FieldPath::first_member).map(part));
        let reads = self.reads(production, row, &paths, &|member| member.map(part), &node);
        quote!(let #parts = value; reader.row(#form, |reader| { #reads });)
    }
}
