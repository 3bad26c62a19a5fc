//! Random choices.

use fastrand::Rng;

pub(crate) trait Chance {
    /// True `percent` times in a hundred.
    fn percent(&mut self, percent: u32) -> bool;

    /// One of `choices`, each as often as its weight says. Some weight is not zero.
    fn weighted<T: Copy>(&mut self, choices: &[(u32, T)]) -> T;

    /// One of `choices`, unless there is none.
    fn pick<T: Copy>(&mut self, choices: &[T]) -> Option<T>;
}

impl Chance for Rng {
    fn percent(&mut self, percent: u32) -> bool {
        self.u32(..100) < percent
    }

    fn weighted<T: Copy>(&mut self, choices: &[(u32, T)]) -> T {
        let mut left = self.u32(..choices.iter().map(|&(weight, _)| weight).sum::<u32>());
        for &(weight, choice) in choices {
            if left < weight {
                return choice;
            }
            left -= weight;
        }
        unreachable!("the number is below the sum of the weights")
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> Option<T> {
        // Drawing 32 bits gives the same choice whatever the width of `usize`.
        if choices.is_empty() { None } else { Some(choices[self.u32(..choices.len() as u32) as usize]) }
    }
}
