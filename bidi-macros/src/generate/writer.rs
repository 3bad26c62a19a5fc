//! What the code of one rule is written with: a Rust name and type for each variable of its plan.

use bidi_spec::plan::{RulePlan, Var, Variable};
use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::names::locals;
use super::{Generator, tuple};

pub(super) struct RuleWriter<'a> {
    pub generator: &'a Generator<'a>,
    pub rule: &'a RulePlan,
    names: Vec<Ident>,
}

/// An operation as Rust.
pub(super) enum Written {
    /// An expression for its outputs.
    Value(TokenStream),
    /// A `bool`: whether it holds.
    Condition(TokenStream),
    /// A pattern that binds its outputs, and the expression that must match it.
    Pattern(TokenStream, TokenStream),
    /// An `Outcome` of its outputs.
    Call(TokenStream),
}

impl<'a> RuleWriter<'a> {
    pub fn new(generator: &'a Generator<'a>, rule: &'a RulePlan) -> Self {
        let mut is_read = vec![false; rule.variables.len()];
        for block in rule.guard.iter().chain([&rule.body]) {
            block.each_read(&mut |var| is_read[var.index()] = true);
        }
        let names = locals(
            rule.variables.iter().zip(is_read).map(|(variable, is_read)| (variable.name.as_str(), is_read)),
        );
        Self { generator, rule, names }
    }

    pub fn name(&self, var: Var) -> &Ident {
        &self.names[var.index()]
    }

    pub fn names(&self, vars: &[Var]) -> Vec<&Ident> {
        vars.iter().map(|&var| self.name(var)).collect()
    }

    pub fn types(&self, vars: &[Var]) -> Vec<TokenStream> {
        vars.iter().map(|var| self.generator.variable_type(&self.rule.variables[var.index()])).collect()
    }

    pub fn variables<'v>(
        &'v self,
        vars: &'v [Var],
    ) -> impl Iterator<Item = (&'v Ident, &'v Variable)> + Clone {
        vars.iter().map(|&var| (self.name(var), &self.rule.variables[var.index()]))
    }

    /// Whether `var` is a piece of the caller's tree. Its Rust variable then holds a reference.
    pub fn is_borrowed(&self, var: Var) -> bool {
        self.rule.variables[var.index()].borrowed
    }

    /// The value of `var`, to keep.
    pub fn owned(&self, var: Var) -> TokenStream {
        let name = self.name(var);
        if self.is_borrowed(var) { quote!(#name.clone()) } else { quote!(#name) }
    }

    /// The statements that turn the pieces among `vars`, which have just been set, into references.
    pub fn refer(&self, vars: impl IntoIterator<Item = Var>) -> TokenStream {
        refer(vars.into_iter().map(|var| (self.name(var), &self.rule.variables[var.index()])))
    }
}

pub(super) fn refer<'v>(variables: impl Iterator<Item = (&'v Ident, &'v Variable)>) -> TokenStream {
    let names = variables.filter(|(name, variable)| variable.borrowed && !super::names::is_unread(name));
    names.map(|(name, _)| quote!(let #name = &#name;)).collect()
}

/// The term for a variable, which is a copy if the variable is a piece.
pub(super) fn stored(name: &Ident, variable: &Variable) -> TokenStream {
    if variable.borrowed { quote!(#name.store(m)) } else { quote!(#name) }
}

/// A closure that gives `variables` as terms, if any of them is a piece.
pub(super) fn copying<'v>(
    variables: impl Iterator<Item = (&'v Ident, &'v Variable)> + Clone,
) -> Option<TokenStream> {
    let terms = tuple(variables.clone().map(|(name, variable)| stored(name, variable)));
    variables.into_iter().find(|(_, variable)| variable.borrowed).map(|_| quote!(|m| #terms))
}
