//! Random finite flow monoids, and monotone functions on them, as source text.

use fastrand::Rng;

/// The sums of the members `0..size`. Every monoid of up to five members with an antisymmetric order may come up.
pub struct Table {
    flow: usize,
    sums: Vec<Vec<usize>>,
}

impl Table {
    pub fn random(flow: usize, rng: &mut Rng) -> Self {
        let (size, is_idempotent) = ([2, 3, 3, 4, 4, 4, 5, 5][rng.usize(..8)], rng.u8(..3) == 0);
        // A sum that never comes before its terms has an antisymmetric order, whichever members these are.
        let mut ranked: Vec<usize> = (0..size).collect();
        rng.shuffle(&mut ranked[1..]);
        loop {
            let mut sums = vec![vec![0; size]; size];
            for (low, high) in (0..size).flat_map(|high| (0..=high).map(move |low| (low, high))) {
                let sum = if low == 0 || is_idempotent && low == high { high } else { rng.usize(high..size) };
                let [a, b, sum] = [low, high, sum].map(|rank| ranked[rank]);
                (sums[a][b], sums[b][a]) = (sum, sum);
            }
            let table = Self { flow, sums };
            let sums = &table.sums;
            if table.pairs().all(|(a, b)| (0..size).all(|c| sums[sums[a][b]][c] == sums[a][sums[b][c]])) {
                return table;
            }
        }
    }

    pub fn size(&self) -> usize {
        self.sums.len()
    }

    fn pairs(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        (0..self.size()).flat_map(|a| (0..self.size()).map(move |b| (a, b)))
    }

    fn is_below(&self, a: usize, b: usize) -> bool {
        self.sums[a].contains(&b)
    }

    pub fn name(&self) -> String {
        format!("Sum{}", self.flow)
    }

    pub fn ty(&self) -> String {
        format!("E{}", self.flow)
    }

    pub fn member(&self, member: usize) -> String {
        format!("E{}_{member}", self.flow)
    }

    /// The `enum` and the `def @monoid`.
    pub fn declarations(&self) -> String {
        let members: Vec<String> = (0..self.size()).map(|member| self.member(member)).collect();
        let rows = self.sums.iter().map(|row| self.cases("b", row.iter().map(|&sum| self.member(sum))));
        let (ty, name, sum) = (self.ty(), self.name(), self.cases("a", rows));
        format!("enum {ty} {{ {} }} def @monoid {name}({ty} a, {ty} b) {{ {sum} }}", members.join(", "))
    }

    /// A monotone function of `m`. One that is `lawful` is distributive and keeps zero.
    pub fn function(&self, lawful: bool, rng: &mut Rng) -> String {
        loop {
            let f: Vec<usize> = (0..self.size()).map(|_| rng.usize(..self.size())).collect();
            let fits = |(a, b): (usize, usize)| match lawful {
                true => f[0] == 0 && f[self.sums[a][b]] == self.sums[f[a]][f[b]],
                false => self.is_below(f[a], f[self.sums[a][b]]),
            };
            if self.pairs().all(fits) {
                return self.cases("m", f.into_iter().map(|value| self.member(value)));
            }
        }
    }

    /// That `low` is at or below `high`.
    pub fn order(&self, low: &str, high: &str) -> String {
        let pairs = self.pairs().filter(|&(a, b)| self.is_below(a, b));
        let cases = pairs.map(|(a, b)| format!("({low} == {} && {high} == {})", self.member(a), self.member(b)));
        cases.collect::<Vec<_>>().join(" || ")
    }

    fn cases(&self, variable: &str, values: impl Iterator<Item = String>) -> String {
        let values: Vec<(usize, String)> = values.enumerate().collect();
        let ((_, last), others) = values.split_last().unwrap();
        let tests: String =
            others.iter().map(|(it, value)| format!("{variable} == {} ? {value} : ", self.member(*it))).collect();
        format!("({tests}{last})")
    }
}
