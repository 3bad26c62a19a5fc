//! Each operation of the plan as a call of the runtime.

use bidi_runtime::backend::Arithmetic;
use bidi_spec::plan::{Op, Step};
use proc_macro2::TokenStream;
use quote::{ToTokens, quote};

use super::rule::RuleWriter;
use super::{number, tuple};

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

impl RuleWriter<'_> {
    pub(super) fn operation(&self, step: &Step) -> Written {
        if let Some(written) = self.operation_on_piece(step) {
            return written;
        }
        let (inputs, outputs) = (self.names(&step.inputs), self.names(&step.outputs));
        let all = quote!(#(#inputs),*);
        let [first, second, third] = std::array::from_fn(|at| inputs.get(at).into_token_stream());
        let after = |skipped: usize| &inputs[skipped.min(inputs.len())..];
        let some = |value: TokenStream| {
            let outputs = tuple(&outputs);
            Written::Pattern(quote!(Some(#outputs)), value)
        };
        let construct = |form, fields| self.generator.construct(form, fields);
        Written::Value(match &step.op {
            Op::Build(form) => {
                let value = construct(*form, &inputs[..]);
                quote!(m.add(#value))
            }
            Op::Hole => quote!(rt::Value::hole()),
            Op::Int(value) => quote!(m.int(#value)),
            Op::Text(text) => quote!(m.text(#text)),
            Op::Calculate(Arithmetic::Add) => quote!(m.calculate(rt::Arithmetic::Add, #all)),
            Op::Calculate(Arithmetic::Subtract) => quote!(m.calculate(rt::Arithmetic::Subtract, #all)),
            Op::Calculate(_) => quote!(m.calculate(rt::Arithmetic::Multiply, #all)),
            Op::Concatenate => quote!(m.concatenate(#all)),
            Op::List => quote!(m.list(&[#all])),
            Op::Prepend => {
                let (elements, rest) = inputs.split_at(inputs.len() - 1);
                quote!(m.prepend(&[#(#elements),*], #(#rest)*))
            }
            Op::Append => quote!(m.append(#all)),
            Op::Fresh(text) => {
                let sort = number(self.rule.variables[step.outputs[0].index()].sort.0);
                quote!(m.fresh(rt::language::SortId(#sort), #text))
            }
            Op::Freshen(binder) => {
                let binder = number(*binder);
                quote!(m.freshen(#first, #binder))
            }
            Op::Substitute => quote!(m.substitute(#all)),
            Op::SubstituteEntries => quote!(m.substitute_entries(#all)),
            Op::SubstituteAll => quote!(m.substitute_all(#all)),
            Op::Apply => quote!(m.apply(#all)),
            Op::Generalize(form) => {
                let form = number(form.0);
                quote!(m.generalize_with(#all, rt::language::FormId(#form)))
            }
            Op::Skeleton => quote!(m.skeleton(#all)),
            Op::Empty(index) => {
                let index = number(*index);
                quote!(rt::Context::empty_at(#index))
            }
            Op::Extend(form) => {
                let entry = construct(*form, after(1));
                quote!(m.extend(#first, #entry))
            }
            Op::Entry(form) => {
                let entry = construct(*form, &inputs[..]);
                quote!(m.add_entry(#entry))
            }
            Op::PushAll => quote!(m.push_all(#all)),
            Op::Concat => quote!(m.concat(#all)),
            Op::Before => quote!(m.before(#all)),
            Op::Truncate => quote!(m.truncate(#all)),
            Op::After => quote!(m.after(#all)),
            Op::Replace => {
                let entries = after(2);
                quote!(m.splice(#first, #second, &[#(#entries),*]))
            }
            Op::EntryList => quote!(m.entry_list(#all)),
            Op::Split => {
                let users = tuple(after(1));
                quote!(m.split(#first, #users))
            }
            Op::Reorder => quote!(m.reorder(#all)),
            Op::Retract => quote!(m.retract(#all)),
            Op::Attribute => quote!(m.attribute(#all)),
            Op::Store => first,
            Op::Lend => quote!(#first.into()),
            Op::Each(each) => self.each(step, each),

            Op::Match(form) if outputs.is_empty() => {
                let value = construct(*form, &[]);
                return Written::Condition(quote!((m.view(#first) == Some(#value))));
            }
            Op::Match(form) => {
                let pattern = construct(*form, &outputs[..]);
                return Written::Pattern(quote!(Some(#pattern)), quote!(m.view(#first)));
            }
            Op::Equal => return Written::Condition(quote!(m.equal(#all))),
            Op::EqualContexts => return Written::Condition(quote!(m.equal_contexts(#all))),
            Op::Less(true) => {
                return Written::Condition(quote!((m.int_value(#first) <= m.int_value(#second))));
            }
            Op::Less(false) => {
                return Written::Condition(quote!((m.int_value(#first) < m.int_value(#second))));
            }
            Op::Occurs => return Written::Condition(quote!(m.occurs(#all))),
            Op::OccursInEntries => return Written::Condition(quote!(m.occurs_in_entries(#all))),
            Op::Precedes => return Written::Condition(quote!(m.precedes(#first, #second, #third))),
            Op::IsEmpty => return Written::Condition(quote!(m.is_empty(#all))),
            Op::BindsDistinct => return Written::Condition(quote!(m.bound_twice(#all).is_none())),
            Op::IsNil => return Written::Condition(quote!(m.is_nil(#all))),
            Op::SameLength => return Written::Condition(quote!(m.same_length(#all))),
            Op::Not(block) => return Written::Condition(self.refutation(block)),
            Op::Rebind(binder) => {
                let binder = number(*binder);
                return some(quote!(m.rebind(#first, #binder, #second)));
            }
            Op::Find(namespace) => {
                let (namespace, key) =
                    (number(*namespace), if inputs.len() > 1 { quote!(Some(#second)) } else { quote!(None) });
                return some(quote!(m.find(#first, #namespace, #key)));
            }
            Op::SplitLast => return some(quote!(m.split_last(#all))),
            Op::SplitFirst => return some(quote!(m.split_first(#all))),
            Op::SplitLastElement => return some(quote!(m.split_last_element(#all))),
            Op::LabelMap => return Written::Pattern(quote!(Ok(#(#outputs)*)), quote!(m.label_map(#all))),
            Op::Row => return some(quote!(m.row(#all))),

            Op::Call(judgment) | Op::Search(judgment) => {
                let function = self.generator.names.judgment(*judgment);
                return Written::Call(quote!(#function(m, #all)));
            }
            Op::Entails => return Written::Condition(quote!(rt::entails!(m, #all))),
            Op::External(judgment) => {
                let function = quote::format_ident!("external{}", judgment.0);
                return Written::Call(quote!(super::#function(m, #all)));
            }
            Op::Subtype => return Written::Call(quote!(m.subtype(#all))),
            Op::Join => return Written::Call(quote!(m.join(#all))),
            Op::Meet => return Written::Call(quote!(m.meet(#all))),
            Op::Unify => return Written::Call(quote!(m.unify(#all))),
        })
    }
}
