//! Declares a table of actions, so that all there is to say about one action stands in one row.

/// The part of a row that the keymap needs.
pub struct DefaultBinding<A> {
    pub action: A,
    pub section: &'static str,
    /// What `config.toml` calls the action.
    pub name: &'static str,
    pub keys: &'static [&'static str],
    pub help: &'static str,
}

/// Makes an enum with a variant for each row, its `DEFAULTS`, and its method `handler`.
macro_rules! action_table {
    (
        $(#[$doc:meta])*
        $action:ident => $handler_type:ty;
        $($section:literal {
            $($variant:ident $name:literal [$($key:literal),*] $help:literal => $handler:expr;)*
        })*
    ) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $action {
            $($(#[doc = $help] $variant,)*)*
        }

        impl $action {
            /// In the order of the help screen.
            pub const DEFAULTS: &[$crate::ui::keys::table::DefaultBinding<Self>] = &[$($(
                $crate::ui::keys::table::DefaultBinding {
                    action: Self::$variant,
                    section: $section,
                    name: $name,
                    keys: &[$($key),*],
                    help: $help,
                },
            )*)*];

            pub fn handler(self) -> $handler_type {
                match self {
                    $($(Self::$variant => $handler,)*)*
                }
            }
        }
    };
}

pub(crate) use action_table;
