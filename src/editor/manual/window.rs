//! The manual's window: its list of pages, its search, and the page that is being read.

use egui::{Align, Button, CentralPanel, Frame, Margin, Panel, ScrollArea, TextEdit, Ui, Window, vec2};
use egui_phosphor::regular as icon;

use super::drawing::Drawing;
use super::pages::{self, Page, Place};
use crate::inspector::widgets::name_widget;

pub(in crate::editor) struct ManualWindow {
    pub(in crate::editor) is_open: bool,
    pages: Vec<Page>,
    place: Place,
    /// Whether the page has yet to scroll to `place`.
    is_due: bool,
    earlier: Vec<Place>,
    query: String,
    /// The pages, or what the search has found.
    listed: Vec<(Place, String)>,
}

impl ManualWindow {
    pub(in crate::editor) fn new() -> Self {
        let mut window = Self {
            is_open: false,
            pages: pages::all(),
            place: Place { page: 1, block: 0 },
            is_due: false,
            earlier: Vec::new(),
            query: String::new(),
            listed: Vec::new(),
        };
        window.fill_list();
        window
    }

    fn fill_list(&mut self) {
        self.listed = match self.query.trim() {
            "" => self.pages.iter().enumerate().map(|(page, own)| (Place { page, block: 0 }, own.title())).collect(),
            query => pages::search(&self.pages, query),
        };
    }

    fn show_list(&mut self, ui: &mut Ui) -> Option<Place> {
        ui.horizontal(|ui| {
            let back = ui.add_enabled(!self.earlier.is_empty(), Button::new(icon::ARROW_LEFT));
            name_widget(&back, "Back in the manual");
            if back.clicked() {
                (self.place, self.is_due) = (self.earlier.pop().unwrap_or_default(), true);
            }
            let field = ui.add(TextEdit::singleline(&mut self.query).hint_text("Search").desired_width(f32::INFINITY));
            name_widget(&field, "Search the manual");
            if field.changed() {
                self.fill_list();
            }
        });
        if self.listed.is_empty() {
            ui.weak("No section has these words.");
        }
        let mut chosen = None;
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            for (place, title) in &self.listed {
                let is_shown = if self.query.is_empty() { place.page == self.place.page } else { *place == self.place };
                let button = Button::selectable(is_shown, title).right_text("").wrap();
                let row = ui.add(button.min_size([ui.available_width(), 0.0].into()));
                name_widget(&row, &format!("Read {title}"));
                chosen = chosen.or(row.clicked().then_some(*place));
            }
        });
        chosen
    }

    fn show_page(&mut self, ui: &mut Ui) -> Option<Place> {
        let mut drawing = Drawing { pages: &self.pages, page: self.place.page, chosen: None };
        let due = std::mem::take(&mut self.is_due).then_some(self.place.block);
        ScrollArea::vertical().id_salt(self.place.page).auto_shrink(false).show(ui, |ui| {
            // The scroll bar floats over the right edge.
            ui.set_max_width(ui.available_width() - 12.0);
            ui.spacing_mut().item_spacing.y = 8.0;
            for (index, block) in self.pages[self.place.page].blocks.iter().enumerate() {
                let shown = ui.push_id(index, |ui| drawing.show(ui, block));
                if due == Some(index) {
                    shown.response.scroll_to_me(Some(Align::Min));
                }
            }
        });
        drawing.chosen
    }

    pub(in crate::editor) fn show(&mut self, egui: &egui::Context) {
        let (mut is_open, mut chosen, screen) = (self.is_open, None, egui.content_rect());
        let size = vec2(940.0, 760.0).min(screen.size() - vec2(60.0, 110.0));
        let window = Window::new("Manual").open(&mut is_open).default_size(size);
        window.default_pos(screen.center() - size / 2.0 - vec2(0.0, 20.0)).show(egui, |ui| {
            let list = Panel::left("manual pages").frame(Frame::NONE.inner_margin(Margin { right: 8, ..Margin::ZERO }));
            let listed = list.exact_size(190.0).resizable(false).show(ui, |ui| self.show_list(ui)).inner;
            let page = CentralPanel::default().frame(Frame::NONE.inner_margin(Margin { left: 12, ..Margin::ZERO }));
            chosen = page.show(ui, |ui| self.show_page(ui)).inner.or(listed);
        });
        self.is_open = is_open;
        if let Some(place) = chosen {
            self.earlier.push(std::mem::replace(&mut self.place, place));
            self.is_due = true;
            egui.request_repaint();
        }
    }
}
