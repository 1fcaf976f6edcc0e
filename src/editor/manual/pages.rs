//! The manual's pages and pictures, and the ways to a place in them.

use std::borrow::Cow;

use include_dir::{Dir, include_dir};

use super::blocks::{self, Block};
use crate::scene::paths::file_name;

#[cfg(not(target_arch = "wasm32"))]
static DOCS: Dir = include_dir!("$CARGO_MANIFEST_DIR/docs");
/// `scripts/web` gathers the pages without their pictures, which are fetched when they are first shown.
#[cfg(target_arch = "wasm32")]
static DOCS: Dir = include_dir!("$PHONGSMITH_PAGES");
const README: &str = include_str!("../../../README.md");
const ARCHITECTURE: &str = include_str!("../../../ARCHITECTURE.md");

pub(super) struct Page {
    /// Its file's name. No two pages share one, whatever their folders.
    name: &'static str,
    pub(super) blocks: Vec<Block>,
}

/// A block of a page.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(super) struct Place {
    pub(super) page: usize,
    pub(super) block: usize,
}

impl Page {
    pub(super) fn title(&self) -> String {
        self.blocks.first().map(Block::text).unwrap_or_default()
    }
}

/// The README, and then the others in the order of its table of them.
pub(super) fn all() -> Vec<Page> {
    let docs = DOCS.files().filter_map(|file| Some((file.path().to_str()?, file.contents_utf8()?)));
    let mut texts = Vec::from_iter(docs.chain([("README.md", README), ("ARCHITECTURE.md", ARCHITECTURE)]));
    texts.sort_by_key(|(name, _)| README.rfind(&format!("{name}) |")));
    texts.into_iter().map(|(name, text)| Page { name, blocks: blocks::read(text) }).collect()
}

#[cfg(target_arch = "wasm32")]
pub(super) fn picture(path: &str) -> Option<Cow<'static, [u8]>> {
    crate::system::page::site_file(&format!("pictures/{}", file_name(path))).map(Cow::Owned)
}

#[cfg(not(target_arch = "wasm32"))]
pub(super) fn picture(path: &str) -> Option<Cow<'static, [u8]>> {
    Some(DOCS.get_file(format!("pictures/{}", file_name(path)))?.contents().into())
}

/// Where a link on a page leads. None if that is outside the manual.
pub(super) fn follow(pages: &[Page], from: usize, link: &str) -> Option<Place> {
    let (path, anchor) = link.split_once('#').unwrap_or((link, ""));
    let page = if path.is_empty() { from } else { pages.iter().position(|page| page.name == file_name(path))? };
    let is_meant = |block: &Block| matches!(block, Block::Heading(_, text) if blocks::anchor(text) == anchor);
    let block = if anchor.is_empty() { 0 } else { pages[page].blocks.iter().position(is_meant)? };
    Some(Place { page, block })
}

/// The sections that hold all the words, with their titles. Those whose heading holds them come first.
pub(super) fn search(pages: &[Page], query: &str) -> Vec<(Place, String)> {
    let query = query.to_lowercase();
    let matches = |text: &str| {
        let text = text.to_lowercase();
        query.split_whitespace().all(|word| text.contains(word))
    };
    let mut found = Vec::new();
    for (page, own) in pages.iter().enumerate() {
        let mut block = 0;
        for section in own.blocks.chunk_by(|_, next| !matches!(next, Block::Heading(..))) {
            if matches(&Vec::from_iter(section.iter().map(Block::text)).join(" ")) {
                let heading = section[0].text();
                let title = if block == 0 { own.title() } else { format!("{}: {heading}", own.title()) };
                found.push((!matches(&heading), Place { page, block }, title));
            }
            block += section.len();
        }
    }
    found.sort_by_key(|(is_in_text, ..)| *is_in_text);
    found.into_iter().map(|(_, place, title)| (place, title)).collect()
}

#[cfg(test)]
mod tests {
    use super::blocks::Style;
    use super::*;

    #[test]
    fn every_link_to_a_page_finds_its_heading_and_every_picture_is_carried() {
        let pages = all();
        assert_eq!([pages[0].name, pages[1].name], ["README.md", "editor.md"]);
        let mut lost = Vec::new();
        for (index, page) in pages.iter().enumerate() {
            for span in page.blocks.iter().flat_map(Block::lines).flatten() {
                let Some(target) = span.target.as_ref().filter(|target| !target.contains("://")) else { continue };
                let is_lost = match span.style {
                    Style::Picture => picture(target).is_none(),
                    _ => (target.contains(".md") || target.starts_with('#')) && follow(&pages, index, target).is_none(),
                };
                lost.extend(is_lost.then(|| format!("{target} in {}", page.name)));
            }
        }
        assert_eq!(lost, [""; 0]);
    }
}
