pub fn split(seconds: i32) -> (i32, i32) {
    (seconds.div_euclid(60), seconds.rem_euclid(60))
}
