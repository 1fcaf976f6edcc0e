//! A fault in C code ends the process, and with it the user's unsaved work. So the program first reads each FBX file in
//! a process of its own. A game has no such program to start, and reads its files directly.

use std::io::Write;
use std::path::PathBuf;
use std::process::{Command, Stdio};
use std::sync::OnceLock;
use std::time::Duration;

use crate::formats::{Progress, ReadError};

/// Makes the program read an FBX file from its standard input, and succeed unless it crashes.
const FLAG: &str = "--try-fbx";
const POLL_PAUSE: Duration = Duration::from_millis(2);

static PROGRAM: OnceLock<PathBuf> = OnceLock::new();

pub(crate) fn use_program(path: PathBuf) {
    PROGRAM.get_or_init(|| path);
}

pub(super) fn check(bytes: &[u8], progress: &Progress) -> Result<(), ReadError> {
    PROGRAM.get().map_or(Ok(()), |program| survives(Command::new(program).arg(FLAG), bytes, progress))
}

fn survives(command: &mut Command, bytes: &[u8], progress: &Progress) -> Result<(), ReadError> {
    // Where no process can be started, as after the program's file was replaced, reading is still worth the risk.
    let Ok(mut child) = command.stdin(Stdio::piped()).stdout(Stdio::null()).stderr(Stdio::null()).spawn() else {
        return Ok(());
    };
    if let Some(mut input) = child.stdin.take() {
        // If it stops listening, its status says why.
        input.write_all(bytes).unwrap_or_default();
    }
    loop {
        match (child.try_wait()?, progress.reach(0.0)) {
            (Some(status), _) if status.success() => return Ok(()),
            (Some(status), _) => return Err(ReadError::Crashed(status.to_string())),
            (None, Ok(())) => std::thread::sleep(POLL_PAUSE),
            (None, Err(cancelled)) => {
                child.kill()?;
                child.wait()?;
                return Err(cancelled);
            }
        }
    }
}

#[cfg(test)]
#[cfg(unix)]
mod tests {
    use super::*;

    #[test]
    fn a_crash_of_the_trial_is_an_error() {
        let run = |script: &str| survives(Command::new("sh").args(["-c", script]), &[0; 1 << 20], &Progress::default());
        assert_eq!(run("cat"), Ok(()));
        assert!(run("kill -SEGV $$").unwrap_err().to_string().contains("SIGSEGV"));
    }
}
