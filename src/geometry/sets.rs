//! Union and find.

/// Sets of numbers that can be joined. Each is known by its lowest.
pub(super) struct Sets(Vec<u32>);

impl Sets {
    pub(super) fn new(count: usize) -> Self {
        Self((0..count as u32).collect())
    }

    pub(super) fn find(&mut self, mut item: u32) -> u32 {
        crate::system::yield_in_loop();
        while self.0[item as usize] != item {
            self.0[item as usize] = self.0[self.0[item as usize] as usize];
            item = self.0[item as usize];
        }
        item
    }

    pub(super) fn join(&mut self, a: u32, b: u32) {
        let (a, b) = (self.find(a), self.find(b));
        self.0[a.max(b) as usize] = a.min(b);
    }

    /// Each item's set, numbered from 0 without gaps, and how many there are.
    pub(super) fn numbered(mut self) -> (Vec<u32>, usize) {
        let mut count = 0;
        for item in 0..self.0.len() {
            let lower = self.0[item] as usize;
            self.0[item] = if lower == item { count } else { self.0[lower] };
            count += u32::from(lower == item);
        }
        (self.0, count as usize)
    }
}
