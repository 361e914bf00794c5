package clock

func Split(seconds int32) (int32, int32) {
	minutes, rest := seconds/60, seconds%60
	if rest < 0 {
		return minutes - 1, rest + 60
	}
	return minutes, rest
}
