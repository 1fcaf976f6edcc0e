//! From the arguments to the exit status.

use std::io::Read;
use std::process::ExitCode;
use std::time::{Duration, Instant};

use clap::error::ErrorKind;
use clap::{CommandFactory, Parser};

use super::allocator::{self, Workload};
use super::arguments::{Arguments, Command};
use super::error::CommandError;
use super::{baking, commands, interrupt};
use crate::editor::{self, WindowError, WindowOptions};
use crate::formats::{Panicked, contain_panics, fbx, is_containing_panics};
use crate::io::temporary;
use crate::renderer::{GpuChoice, RenderError};
use crate::scene::text::complain;
use crate::workspace::Resumption;

/// Parsers recurse as deep as a file nests, and Windows gives the main thread only 1 MB.
const STACK_BYTES: usize = 16 << 20;
/// An editor that was started again and loses its GPU sooner than this would only go on doing so.
const STEADY_RUN: Duration = Duration::from_secs(30);

fn wrong_call(kind: ErrorKind, message: String) -> ! {
    Arguments::command().error(kind, message).exit()
}

fn run_command(command: Command, gpu: GpuChoice) -> Result<(), CommandError> {
    match command {
        Command::Render(options) => commands::render(&options, &gpu),
        Command::Info { input, moment, json } => commands::info(&input.file, moment.at, json),
        Command::Convert { input, output, size, no_bake, moment } => {
            commands::convert(&input.file, &output, (!no_bake).then_some(size), moment.at)
        }
        Command::Unwrap(options) => baking::unwrap(&options),
        Command::Bake(options) => baking::bake(&options),
        Command::BakeLight(options) => baking::bake_light(&options),
        Command::GameReady(options) => baking::game_ready(&options),
        Command::Collect { input, output } => commands::collect(&input.file, &output),
        Command::Probe { pixel, size, .. } if pixel.cmpge(size).any() => {
            let message = format!("the pixel {},{} is outside an image of {}x{}", pixel.x, pixel.y, size.x, size.y);
            wrong_call(ErrorKind::ValueValidation, message)
        }
        Command::Probe { input, pixel, size, moment, json } => {
            commands::probe(&input.file, pixel, size, moment.at, json, &GpuChoice { probes: true, ..gpu })
        }
        Command::Compare(options) => commands::print(&super::compare::run(&options)?),
        Command::Doctor => commands::doctor(&gpu),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "phongsmith", &mut script);
            commands::print(&String::from_utf8_lossy(&script))
        }
    }
}

/// A device cannot be changed, and a process can have only one event loop. So a new process takes over, with `flags`
/// in place of any that begin with `replaced`.
fn start_again(flags: impl IntoIterator<Item = String>, replaced: &str) -> std::io::Result<()> {
    let mut command = std::process::Command::new(std::env::current_exe()?);
    command.args(flags).args(std::env::args_os().skip(1).filter(|word| !word.to_string_lossy().starts_with(replaced)));
    #[cfg(unix)]
    return Err(std::os::unix::process::CommandExt::exec(&mut command));
    #[cfg(not(unix))]
    command.spawn().map(drop)
}

fn run_editor(arguments: Arguments) -> Result<(), CommandError> {
    let Arguments { file, widget_map, lose_gpu_on, resume, resume_file, resume_without, present_on, gpu, .. } =
        arguments;
    let mut gpu = GpuChoice { probes: true, ..gpu.choice() };
    gpu.adapter = present_on.map(|number| number.to_string()).or(gpu.adapter);
    let start = Instant::now();
    let (file, switched_off) = (resume_file.or(file), resume_without);
    let ending = editor::run(WindowOptions { file, gpu, resumes: resume, switched_off, widget_map, lose_gpu_on });
    // The user may have quit while a job was writing. Its thread must not go on.
    std::mem::forget(temporary::remove_all());
    let restart = match &ending {
        Err(WindowError::GpuLost { resumption: Resumption { file, shaders, has_new_suspect }, .. })
            if resume.is_none() || *has_new_suspect || start.elapsed() > STEADY_RUN =>
        {
            let file = file.iter().map(|file| format!("--resume-file={file}"));
            let shaders = shaders.iter().map(|path| format!("--resume-without={path}"));
            Some(start_again(file.chain(shaders).chain([format!("--resume={}", std::process::id())]), "--resume"))
        }
        Err(WindowError::Gpu(RenderError::CannotPresent { other: Some(other), .. })) if present_on.is_none() => {
            Some(start_again([format!("--present-on={other}")], "--present-on"))
        }
        _ => None,
    };
    if restart.is_some_and(|restart| restart.is_ok()) { Ok(()) } else { Ok(ending?) }
}

fn dispatch(mut arguments: Arguments) -> Result<(), CommandError> {
    if arguments.try_fbx {
        let mut bytes = Vec::new();
        std::io::stdin().read_to_end(&mut bytes).map_err(CommandError::Output)?;
        // The caller finds any error itself.
        contain_panics(|| fbx::try_reading(bytes)).unwrap_or_default();
        return Ok(());
    }
    std::env::current_exe().map(fbx::trial::use_program).unwrap_or_default();
    interrupt::clean_up_on_interrupt();
    let Some(command) = arguments.command.take() else {
        allocator::tune(Workload::Editor);
        return run_editor(arguments);
    };
    if let Some(file) = &arguments.file {
        wrong_call(ErrorKind::ArgumentConflict, format!("{} must come after the command", file.display()));
    }
    allocator::tune(Workload::Command);
    let run = move || run_command(command, arguments.gpu.choice());
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(run);
    let thread = thread.map_err(|error| Panicked(error.to_string()))?;
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

pub(crate) fn run() -> ExitCode {
    #[cfg(windows)]
    super::console::attach();
    let default_hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !is_containing_panics() {
            default_hook(panic);
        }
    }));
    let Err(error) = dispatch(Arguments::parse()) else { return ExitCode::SUCCESS };
    complain("error", &error);
    #[cfg(windows)]
    if matches!(error, CommandError::Window(_)) {
        super::console::show_if_unseen(&error.to_string());
    }
    ExitCode::FAILURE
}
