//! Draws the blocks of a page.

use egui::{Align, Color32, Frame, Image, Label, Layout, RichText, Ui, vec2};
use pulldown_cmark::HeadingLevel;

use super::blocks::{Block, Line, Span, Style, text_of};
use super::pages::{self, Page, Place};
use crate::editor::embedded_image::texture;

const TEXT_SIZE: f32 = 14.0;
const CELL_GAP: f32 = 12.0;

/// Draws for one page, and notes where a click on a link leads.
pub(super) struct Drawing<'a> {
    pub(super) pages: &'a [Page],
    pub(super) page: usize,
    pub(super) chosen: Option<Place>,
}

/// Each column's share of a table's width. Long texts wrap, so they get less than their length would ask for.
fn column_shares(rows: &[Vec<Line>]) -> Vec<f32> {
    let length = |cell: &Line| {
        let has_picture = cell.iter().any(|span| span.style == Style::Picture);
        text_of(cell).chars().count().max(if has_picture { 90 } else { 0 }) + 4
    };
    let longest = |column: usize| rows.iter().filter_map(|row| row.get(column)).map(length).max().unwrap_or(1);
    let weights = Vec::from_iter((0..rows.first().map_or(0, Vec::len)).map(|own| (longest(own) as f32).powf(0.6)));
    weights.iter().map(|weight| weight / weights.iter().sum::<f32>()).collect()
}

impl Drawing<'_> {
    fn show_span(&mut self, ui: &mut Ui, span: &Span, is_strong: bool) {
        let target = span.target.as_deref().unwrap_or_default();
        let text = RichText::new(&span.text).size(TEXT_SIZE);
        let text = match span.style {
            Style::Picture => {
                let Some(file) = pages::picture(target) else { return };
                let image = Image::new(&texture(ui.ctx(), target, &file)).max_width(ui.max_rect().width());
                ui.add(image.alt_text(&span.text));
                return;
            }
            Style::Code => text.code().size(TEXT_SIZE - 2.0),
            Style::Plain if !is_strong => text,
            Style::Plain | Style::Strong => text.strong(),
        };
        match span.target.as_ref().and_then(|link| pages::follow(self.pages, self.page, link)) {
            Some(place) => self.chosen = ui.link(text).clicked().then_some(place).or(self.chosen),
            None => drop(ui.label(text)),
        }
    }

    fn show_line(&mut self, ui: &mut Ui, line: &Line, width: f32, is_strong: bool) {
        let wrapping = Layout::left_to_right(Align::Max).with_main_wrap(true);
        ui.allocate_ui_with_layout(vec2(width, TEXT_SIZE), wrapping, |ui| {
            ui.set_width(width);
            ui.spacing_mut().item_spacing = vec2(0.0, 2.0);
            line.iter().for_each(|span| self.show_span(ui, span, is_strong));
        });
    }

    fn show_table(&mut self, ui: &mut Ui, rows: &[Vec<Line>]) {
        let shares = column_shares(rows);
        let width = ui.available_width() - CELL_GAP * shares.len() as f32;
        ui.spacing_mut().item_spacing = vec2(CELL_GAP, 0.0);
        for (index, row) in rows.iter().enumerate() {
            let fill =
                if index % 2 == 0 { ui.visuals().extreme_bg_color.gamma_multiply(0.5) } else { Color32::TRANSPARENT };
            Frame::new().fill(fill).inner_margin(4).show(ui, |ui| {
                ui.horizontal_top(|ui| {
                    for (cell, share) in row.iter().zip(&shares) {
                        self.show_line(ui, cell, width * share, index == 0);
                    }
                });
            });
        }
    }

    pub(super) fn show(&mut self, ui: &mut Ui, block: &Block) {
        match block {
            Block::Heading(level, text) => {
                ui.add_space(6.0);
                let size = if *level == HeadingLevel::H1 { 24.0 } else { 18.0 };
                ui.label(RichText::new(text).size(size).strong());
            }
            Block::Paragraph(bullet, line) => {
                ui.horizontal_top(|ui| {
                    if let Some(bullet) = bullet {
                        ui.add_sized([20.0, TEXT_SIZE], Label::new(RichText::new(bullet).size(TEXT_SIZE)));
                    }
                    self.show_line(ui, line, ui.available_width(), false);
                });
            }
            Block::Code(code) => {
                Frame::new().fill(ui.visuals().extreme_bg_color).inner_margin(6).show(ui, |ui| {
                    ui.set_width(ui.available_width());
                    ui.add(Label::new(RichText::new(code).monospace()).wrap().selectable(true));
                });
            }
            Block::Table(rows) => self.show_table(ui, rows),
        }
    }
}
