//! Integer code under the exact rules of each language.
