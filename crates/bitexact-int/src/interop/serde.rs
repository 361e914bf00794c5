//! An integer is written as its primitive, and its range is checked when it is read.

use serde::de::Error;
use serde::{Deserialize, Deserializer, Serialize, Serializer};

use crate::convert::cast;
use crate::widening::Widening;
use crate::{Integer, Primitive};

macro_rules! as_primitive {
    ($type:ident) => {
        impl<P: Primitive + Serialize, const N: u32> Serialize for $type<P, N> {
            fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
                self.value().serialize(serializer)
            }
        }

        impl<'de, P: Primitive + Deserialize<'de>, const N: u32> Deserialize<'de> for $type<P, N> {
            fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
                cast(P::deserialize(deserializer)?).map_err(D::Error::custom)
            }
        }
    };
}

as_primitive!(Integer);
as_primitive!(Widening);
