//! Starts the editor on an X server of its own, and works it with real pointer and key events.

use std::cell::RefCell;
use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use serde_json::Value;
use x11rb::connection::Connection;
use x11rb::protocol::Event;
use x11rb::protocol::xproto::*;
use x11rb::rust_connection::RustConnection;
use x11rb::wrapper::ConnectionExt as _;

use crate::*;

/// A process that ends with its test.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        self.0.kill().unwrap();
        self.0.wait().unwrap();
    }
}

pub(super) struct Editor<'a> {
    process: RefCell<Running>,
    _server: Running,
    folder: &'a Folder,
    display: String,
    x11: RustConnection,
    window: Window,
}

#[track_caller]
pub(super) fn wait_for<T>(what: &str, mut look: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(found) = look() {
            return found;
        }
        assert!(start.elapsed() < Duration::from_secs(60), "waited in vain for {what}");
        std::thread::sleep(Duration::from_millis(30));
    }
}

impl<'a> Editor<'a> {
    /// The folder holds the editor's state too.
    pub(super) fn start(folder: &'a Folder, arguments: &[&str]) -> Self {
        Self::start_scaled(folder, arguments, 1)
    }

    /// On a display with this many pixels to a point.
    pub(super) fn start_scaled(folder: &'a Folder, arguments: &[&str], scale: u32) -> Self {
        let screen = format!("{}x{}x24", 1280 * scale, 720 * scale);
        let server = Command::new("Xvfb")
            .args(["-displayfd", "1", "-screen", "0", &screen, "-nolisten", "tcp", "-noreset"])
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn();
        let mut server = Running(server.expect("Xvfb is needed; scripts/test installs it"));
        let display = format!(":{}", BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap());
        let map = folder.write(&format!("widgets{display}.json"), "");
        let mut command = program();
        command.args(arguments).arg("--widget-map").arg(map).current_dir(folder.path(""));
        command
            .env("DISPLAY", &display)
            .env("XDG_STATE_HOME", folder.path("state"))
            .env("WINIT_X11_SCALE_FACTOR", scale.to_string())
            .env_remove("XDG_CURRENT_DESKTOP");
        let (process, x11) = (Running(command.spawn().unwrap()), RustConnection::connect(Some(&display)).unwrap().0);
        let mut editor = Self { process: process.into(), _server: server, folder, display, x11, window: 0 };
        editor.find_window();
        editor
    }

    pub(super) fn find_window(&mut self) {
        let found = || self.xdotool("search --onlyvisible --name Phongsmith").trim().parse().ok();
        self.window = wait_for("the window", found);
        self.xdotool(&format!("windowfocus {}", self.window));
        self.settle();
    }

    fn xdotool(&self, arguments: &str) -> String {
        let output = Command::new("xdotool").args(arguments.split(' ')).env("DISPLAY", &self.display).output();
        String::from_utf8(output.expect("xdotool is needed; scripts/test installs it").stdout).unwrap()
    }

    fn map(&self) -> Value {
        serde_json::from_str(&self.folder.read(&format!("widgets{}.json", self.display))).unwrap_or_default()
    }

    /// Waits for the frame in hand, for one that sees all events sent so far, and for one that shows their effect.
    /// Counting frames and not time holds on a machine of any speed.
    fn pass_frames(&self) {
        let (before, mut polls) = (self.map()["frame"].as_u64().unwrap_or(0), 0);
        wait_for("three frames", || {
            if self.has_ended() || self.map()["frame"].as_u64()? >= before + 3 {
                return Some(());
            }
            // An idle editor draws nothing, so the pointer is stirred.
            if polls % 3 == 0 {
                self.xdotool("mousemove_relative 1 0 mousemove_relative -- -1 0");
            }
            polls += 1;
            None
        });
    }

    fn send(&mut self, arguments: &str) {
        self.xdotool(arguments);
        self.pass_frames();
    }

    /// The left, top, right and bottom of the widget whose label begins so, an equal label first.
    pub(super) fn find(&self, label: &str) -> Option<[i32; 4]> {
        let map = self.map();
        let widgets = map["widgets"].as_array()?.iter().filter(|widget| {
            widget["role"] != "TextRun" && widget["label"].as_str().is_some_and(|own| own.starts_with(label))
        });
        let widget = widgets.min_by_key(|widget| (widget["label"] != label, widget["role"] == "Label"))?;
        Some([0, 1, 2, 3].map(|edge| widget["rect"][edge].as_f64().unwrap().round() as i32))
    }

    /// What is seen now, if it is still the same some frames later.
    fn lasting<T: PartialEq>(&self, look: impl Fn() -> Option<T>) -> Option<T> {
        let first = look()?;
        self.pass_frames();
        look().filter(|later| *later == first)
    }

    /// Waits until a widget is there and has stopped moving, as a new popup does in its first frames.
    #[track_caller]
    pub(super) fn middle(&self, label: &str) -> [i32; 2] {
        let [left, top, right, bottom] = wait_for(label, || self.lasting(|| self.find(label)));
        [(left + right) / 2, (top + bottom) / 2]
    }

    /// Waits until everything is loaded and the image is sharp.
    #[track_caller]
    pub(super) fn settle(&self) {
        let is_idle = || self.find("Idle after").is_some() && self.find("Idle after frame 0").is_none();
        wait_for("the editor to be idle", || self.lasting(|| is_idle().then_some(())));
    }

    pub(super) fn click_at(&mut self, [x, y]: [i32; 2]) {
        self.send(&format!("mousemove {x} {y}"));
        self.send("click 1");
    }

    #[track_caller]
    pub(super) fn click(&mut self, label: &str) {
        self.click_at(self.middle(label));
    }

    /// Presses a button and moves the pointer, without letting go.
    pub(super) fn hold_and_move(&mut self, [x, y]: [i32; 2], [right, down]: [i32; 2]) {
        self.send(&format!("mousemove {x} {y}"));
        self.send("mousedown 1");
        (1..=3).for_each(|step| self.send(&format!("mousemove {} {}", x + right * step / 3, y + down * step / 3)));
    }

    pub(super) fn release(&mut self) {
        self.send("mouseup 1");
    }

    #[track_caller]
    pub(super) fn drag(&mut self, label: &str, by: [i32; 2]) {
        self.hold_and_move(self.middle(label), by);
        self.release();
    }

    pub(super) fn keys(&mut self, keys: &str) {
        keys.split(' ').for_each(|key| self.send(&format!("key {key}")));
    }

    pub(super) fn type_text(&mut self, text: &str) {
        self.send(&format!("type {text}"));
    }

    #[track_caller]
    pub(super) fn set(&mut self, label: &str, value: &str) {
        self.click(label);
        self.keys("ctrl+a");
        self.type_text(value);
        self.keys("Return");
    }

    /// In one go, so that all of it may come in one frame.
    pub(super) fn type_and_enter(&mut self, text: &str) {
        let keys: String = text.chars().map(|letter| format!("{letter} ")).collect();
        self.send(&format!("key --delay 0 {keys}Return"));
    }

    pub(super) fn resize(&mut self, width: u32, height: u32) {
        self.send(&format!("windowsize {} {width} {height}", self.window));
    }

    pub(super) fn title(&self) -> String {
        self.xdotool(&format!("getwindowname {}", self.window)).trim().to_owned()
    }

    pub(super) fn frames(&self) -> u64 {
        self.map()["frame"].as_u64().unwrap()
    }

    pub(super) fn has_ended(&self) -> bool {
        self.process.borrow_mut().0.try_wait().unwrap().is_some()
    }

    /// The middle of the viewport as it is on the screen, clear of the axes in its corner.
    pub(super) fn viewport(&self) -> image::RgbImage {
        self.settle();
        let [x, y] = self.middle("3D view").map(|at| at as i16 - 140);
        let bytes = self
            .x11
            .get_image(ImageFormat::Z_PIXMAP, self.window, x, y, 280, 280, u32::MAX)
            .unwrap()
            .reply()
            .unwrap()
            .data;
        image::RgbImage::from_raw(280, 280, bytes.chunks(4).flat_map(|pixel| [pixel[2], pixel[1], pixel[0]]).collect())
            .unwrap()
    }

    fn atom(&self, name: &str) -> Atom {
        self.x11.intern_atom(false, name.as_bytes()).unwrap().reply().unwrap().atom
    }

    fn message(&self, kind: &str, data: [u32; 5]) {
        self.x11
            .send_event(
                false,
                self.window,
                EventMask::NO_EVENT,
                ClientMessageEvent::new(32, self.window, self.atom(kind), data),
            )
            .unwrap()
            .check()
            .unwrap();
    }

    /// What a window manager sends when the close button is clicked.
    pub(super) fn ask_to_close(&self) {
        self.message("WM_PROTOCOLS", [self.atom("WM_DELETE_WINDOW"), 0, 0, 0, 0]);
    }

    /// Drops a file at a place as a file manager does, by the XDND protocol.
    pub(super) fn drop_file(&mut self, path: &Path, [x, y]: [i32; 2]) {
        self.send(&format!("mousemove {x} {y}"));
        let (source, list) = (self.x11.generate_id().unwrap(), self.atom("text/uri-list"));
        self.x11
            .create_window(
                0,
                source,
                self.x11.setup().roots[0].root,
                0,
                0,
                1,
                1,
                0,
                WindowClass::INPUT_ONLY,
                0,
                &CreateWindowAux::new(),
            )
            .unwrap();
        self.x11.set_selection_owner(source, self.atom("XdndSelection"), x11rb::CURRENT_TIME).unwrap();
        self.message("XdndEnter", [source, 5 << 24, list, 0, 0]);
        self.message("XdndPosition", [source, 0, (x << 16 | y) as u32, 0, self.atom("XdndActionCopy")]);
        let request = wait_for("the editor to ask for the file", || {
            if let Event::SelectionRequest(request) = self.x11.poll_for_event().unwrap()? {
                Some(request)
            } else {
                None
            }
        });
        let SelectionRequestEvent { requestor, selection, target, property, time, .. } = request;
        self.x11
            .change_property8(
                PropMode::REPLACE,
                requestor,
                property,
                list,
                format!("file://{}\r\n", path.display()).as_bytes(),
            )
            .unwrap();
        let answer = SelectionNotifyEvent {
            response_type: SELECTION_NOTIFY_EVENT,
            sequence: 0,
            time,
            requestor,
            selection,
            target,
            property,
        };
        self.x11.send_event(false, requestor, EventMask::NO_EVENT, answer).unwrap();
        self.message("XdndDrop", [source, 0, 0, 0, 0]);
    }
}
