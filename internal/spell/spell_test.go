package spell

import "testing"

func TestNearest(t *testing.T) {
	names := []string{"BSQ", "SBSI", "SBSQ", "method", "extended-rosenbrock", "x"}
	for word, want := range map[string]string{
		"SBQS": "SBSQ", "metod": "method", "METHOD": "method", "rosenbrock": "extended-rosenbrock", "y": "", "unlike": "",
	} {
		if got := Nearest(word, names); got != want {
			t.Errorf("Nearest(%q) = %q, want %q", word, got, want)
		}
	}
}
