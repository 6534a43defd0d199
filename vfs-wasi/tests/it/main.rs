//! Real guests in wasmtime, whose calls the tests choose one by one.

/// Makes two tests of each function: one on a core module, and one on a component.
macro_rules! on_both_front_ends {
    ($($test:ident),* $(,)?) => {
        mod module {
            $(#[test] fn $test() { super::$test(crate::puppet::FrontEnd::Module) })*
        }
        mod component {
            $(#[test] fn $test() { super::$test(crate::puppet::FrontEnd::Component) })*
        }
    };
}

mod capabilities;
#[cfg(unix)]
mod changing;
mod components;
mod guest;
#[cfg(target_os = "linux")]
mod kernel;
mod modules;
mod program;
mod puppet;
mod reading;
mod synchronous;
#[cfg(feature = "p3")]
mod version_0_3;
#[cfg(unix)]
mod writing;
