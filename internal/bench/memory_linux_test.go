package bench

import (
	"os/exec"
	"syscall"
	"testing"
)

// peakMemory runs a program, and returns its largest resident size in bytes.
func peakMemory(b *testing.B, program string, args ...string) float64 {
	cmd := exec.Command(program, args...)
	if out, err := cmd.CombinedOutput(); err != nil {
		b.Fatalf("%v: %s", err, out)
	}
	return 1024 * float64(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss)
}

func BenchmarkPeakMemory(b *testing.B) {
	program := build(b, "../../cmd/cgrun")
	report(b, "B/unknown", func() float64 {
		return peakMemory(b, program, "-p", "extended-rosenbrock", "-n", "1e7", "-method", "HZ", "--threads", "1") / 1e7
	})
}
