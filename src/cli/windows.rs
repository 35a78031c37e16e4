//! The console on Windows.
//!
//! rayscad is a console program, so that a terminal waits for it and gets its output and status. Started by a
//! double click it is given a console of its own, which would stay behind the window.

#[link(name = "kernel32")]
unsafe extern "system" {
    fn GetConsoleProcessList(processes: *mut u32, capacity: u32) -> u32;
    fn FreeConsole() -> i32;
}

#[link(name = "user32")]
unsafe extern "system" {
    fn MessageBoxW(owner: *mut std::ffi::c_void, text: *const u16, title: *const u16, style: u32) -> i32;
}

const MB_ICONERROR: u32 = 0x10;

/// Closes the console if no other process, such as a shell, uses it. Tells whether it did.
pub fn close_own_console() -> bool {
    let mut processes = [0; 2];
    // SAFETY: the list has room for as many as are asked for, and `FreeConsole` takes nothing.
    unsafe { GetConsoleProcessList(processes.as_mut_ptr(), processes.len() as u32) == 1 && FreeConsole() != 0 }
}

/// For an error that has no console to go to.
pub fn show_error(text: &str) {
    let [text, title] = [text, "rayscad"].map(|words| words.encode_utf16().chain([0]).collect::<Vec<_>>());
    // SAFETY: both strings end in a zero and outlive the call, and a box needs no owner.
    unsafe { MessageBoxW(std::ptr::null_mut(), text.as_ptr(), title.as_ptr(), MB_ICONERROR) };
}
