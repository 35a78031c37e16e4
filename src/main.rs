//! The `rayscad` program. In WebAssembly there is only the library, and this does nothing.

#[cfg(not(target_family = "wasm"))]
mod allocator;

#[cfg(not(target_family = "wasm"))]
#[global_allocator]
static ALLOCATOR: allocator::Allocator = allocator::Allocator;

fn main() {
    #[cfg(not(target_family = "wasm"))]
    rayscad::program::main()
}
