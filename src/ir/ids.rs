//! Typed numbers for the parts of a program, and the macro that declares such a number.

/// Declares a number that indexes one table, and can be taken for no other.
macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
        pub struct $name(pub u32);

        #[allow(dead_code, reason = "not every kind of number needs both")]
        impl $name {
            pub fn new(index: usize) -> Self {
                $name(index as u32)
            }

            pub fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}
pub(crate) use id;

id!(
    /// A process's number.
    ProcessId
);
id!(
    /// An implemented object's place in `Program::implemented`.
    ObjectId
);
id!(
    /// A class's place in `Program::classes`.
    ClassId
);
id!(
    /// A layout's place in `Program::layouts`.
    LayoutId
);
id!(
    /// A group's place in `Program::groups`.
    GroupId
);
id!(
    /// A kind of list, by its place in `Program::lists`.
    ListId
);

impl LayoutId {
    pub const ROOT: LayoutId = LayoutId(0);
}
