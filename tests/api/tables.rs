//! Tables of readings, as people export them.
