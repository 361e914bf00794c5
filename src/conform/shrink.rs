//! Making mismatches small, and grouping those that then look alike.

use super::case::{Case, Form};
use super::finding::Finding;
use super::judge::{Judge, Mismatch, Symptom};
use super::oracle::{Check, Expected, Oracle};
use crate::failure::Result;
use dashu_int::IBig;
use dashu_int::ops::BitTest;
use rayon::prelude::*;
use std::collections::BTreeMap;
use std::mem::discriminant;

/// Wrong values are shrunk many to a program. Any other candidate needs a run of its own.
const MOST_WRONG_VALUES: usize = 3_000;
const MOST_OTHERS: usize = 60;
const WRONG_VALUES_PER_PROGRAM: usize = 50;
const MOST_ROUNDS: usize = 12;

/// A mismatch, and how many were like it.
type Group = (Mismatch, usize);

pub fn findings(judge: &Judge<'_>, mut mismatches: Vec<Mismatch>) -> Result<Vec<Finding>> {
    judge.renew();
    let mut stops: Vec<_> = mismatches.iter_mut().filter(|mismatch| mismatch.symptom == Symptom::Stops).collect();
    stops.par_chunks_mut(WRONG_VALUES_PER_PROGRAM).try_for_each(|stops| blame_wrong_parts(judge, stops))?;
    let groups = grouped(mismatches.into_iter().map(|mismatch| (mismatch, 1)));
    let (mut values, mut others): (Vec<_>, Vec<_>) =
        groups.into_iter().partition(|(first, _)| first.symptom == Symptom::WrongValue);
    let unshrunk =
        [values.split_off(values.len().min(MOST_WRONG_VALUES)), others.split_off(others.len().min(MOST_OTHERS))];
    values.par_chunks_mut(WRONG_VALUES_PER_PROGRAM).try_for_each(|groups| shrink_together(judge, groups))?;
    others.par_iter_mut().try_for_each(|(mismatch, _)| shrink_alone(judge, mismatch))?;

    let mut findings: Vec<_> = merge_forms(grouped(values.into_iter().chain(others)))
        .into_iter()
        .map(|((mismatch, count), forms)| Finding::new(judge.oracle, &mismatch, &forms, count))
        .collect();
    // What was left unshrunk is shown by its smallest example, once for each symptom.
    let mut rest: BTreeMap<Symptom, Group> = BTreeMap::new();
    for (mismatch, count) in unshrunk.into_iter().flatten() {
        rest.entry(mismatch.symptom).or_insert((mismatch, 0)).1 += count;
    }
    findings.extend(
        rest.into_values()
            .map(|(mismatch, count)| Finding::new(judge.oracle, &mismatch, &[mismatch.check.form], count).unshrunk()),
    );
    Ok(findings)
}

/// A crash often follows from a wrong value within the case, such as a divisor that became zero. That is the finding.
fn blame_wrong_parts(judge: &Judge<'_>, stops: &mut [&mut Mismatch]) -> Result<()> {
    let parts_of = |stop: &&mut Mismatch| {
        let Check { case, form, .. } = &stop.check;
        let checks = case.descendants().into_iter().flat_map(|part| judge.oracle.checks(part, &[*form]));
        checks.filter(|check| matches!(check.expected, Expected::Value(..))).collect::<Vec<_>>()
    };
    let parts: Vec<_> = stops.iter().map(parts_of).collect();
    let failing = judge.mismatches(&parts.concat())?;
    for (stop, parts) in stops.iter_mut().zip(&parts) {
        if let Some(found) = first_wrong_value(parts, &failing) {
            **stop = found.clone();
        }
    }
    Ok(())
}

fn first_wrong_value<'a>(checks: &[Check], failing: &'a [Mismatch]) -> Option<&'a Mismatch> {
    checks.iter().find_map(|check| {
        let is_it = |found: &&Mismatch| (&found.check.case, found.check.form) == (&check.case, check.form);
        failing.iter().find(is_it).filter(|found| found.symptom == Symptom::WrongValue)
    })
}

/// The smallest of each kind, smallest first.
fn grouped(all: impl Iterator<Item = Group>) -> Vec<Group> {
    let mut groups: BTreeMap<_, Group> = BTreeMap::new();
    for (mismatch, count) in all {
        let key = (mismatch.symptom, mismatch.check.case.likeness(), mismatch.check.form);
        let (smallest, total) = groups.entry(key).or_insert((mismatch.clone(), 0));
        *total += count;
        if mismatch.check.case.size() < smallest.check.case.size() {
            *smallest = mismatch;
        }
    }
    let mut groups: Vec<_> = groups.into_values().collect();
    groups.sort_by_key(|(mismatch, _)| mismatch.check.case.size());
    groups
}

/// One fault that shows in several forms is one finding.
fn merge_forms(groups: Vec<Group>) -> Vec<(Group, Vec<Form>)> {
    let mut merged: BTreeMap<_, (Group, Vec<Form>)> = BTreeMap::new();
    for (mismatch, count) in groups {
        let key = (mismatch.symptom, mismatch.check.case.size().0, mismatch.check.case.likeness());
        let form = mismatch.check.form;
        let ((_, total), forms) = merged.entry(key).or_insert(((mismatch, 0), Vec::new()));
        *total += count;
        forms.push(form);
        forms.sort();
    }
    merged.into_values().collect()
}

fn shrink_together(judge: &Judge<'_>, groups: &mut [Group]) -> Result<()> {
    let mut unsettled: Vec<&mut Mismatch> = groups.iter_mut().map(|(mismatch, _)| mismatch).collect();
    for _ in 0..MOST_ROUNDS {
        let candidates: Vec<_> = unsettled.iter().map(|mismatch| candidates(judge.oracle, &mismatch.check)).collect();
        let failing = judge.mismatches(&candidates.concat())?;
        let mut smaller = candidates.iter().map(|candidates| first_wrong_value(candidates, &failing));
        unsettled.retain_mut(|mismatch| smaller.next().flatten().map(|found| **mismatch = found.clone()).is_some());
    }
    Ok(())
}

fn shrink_alone(judge: &Judge<'_>, mismatch: &mut Mismatch) -> Result<()> {
    for _ in 0..if mismatch.symptom == Symptom::Hangs { 2 } else { MOST_ROUNDS } {
        let try_one = |check: Check| {
            judge.mismatches(&[check]).map(|mut found| found.pop().filter(|found| found.symptom == mismatch.symptom))
        };
        match candidates(judge.oracle, &mismatch.check).into_iter().find_map(|check| try_one(check).transpose()) {
            Some(smaller) => *mismatch = smaller?,
            None => break,
        }
    }
    Ok(())
}

/// Smaller checks with the same kind of expectation, smallest first.
fn candidates(oracle: &Oracle, check: &Check) -> Vec<Check> {
    let mut cases = variants(oracle, &check.case, check.form);
    cases.retain(|case| case.size() < check.case.size());
    cases.sort_by_key(Case::size);
    cases.dedup();
    let form = |case: &Case| if case.operands(oracle.dialect).is_empty() { Form::Constants } else { check.form };
    let checks = cases.iter().flat_map(|case| oracle.checks(case, &[form(case)]));
    checks.filter(|smaller| discriminant::<Expected>(&smaller.expected) == discriminant(&check.expected)).collect()
}

/// A case with one node replaced: by one of its parts, by its value, or by a simpler number.
fn variants(oracle: &Oracle, case: &Case, form: Form) -> Vec<Case> {
    let simpler = |value: &IBig| [IBig::ZERO, IBig::ONE, value >> (value.bit_len() / 2), value >> 1];
    let mut variants: Vec<_> = match case {
        Case::Operand(kind, value, template) => {
            let respelled = template.map(|_| Case::Operand(*kind, kind.window.wrap(value), None));
            let values = simpler(value).into_iter().filter(|value| template.is_some() || kind.window.holds(value));
            values.map(|value| Case::Operand(*kind, value, *template)).chain(respelled).collect()
        }
        Case::Literal(template, kind, value) => {
            let values = simpler(value).map(|value| Case::Literal(template, *kind, value));
            values.into_iter().chain(oracle.operand_like(case, form)).collect()
        }
        _ => case.parts().iter().cloned().chain(oracle.operand_like(case, form)).collect(),
    };
    for (index, part) in case.parts().iter().enumerate() {
        variants.extend(self::variants(oracle, part, form).into_iter().map(|variant| {
            let mut changed = case.clone();
            changed.parts_mut()[index] = variant;
            changed
        }));
    }
    variants
}
