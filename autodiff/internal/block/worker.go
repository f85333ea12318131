package block

import (
	"unsafe"

	"github.com/cgrun/cgrun/internal/vec"
)

// An Instruction does one thing to a block of terms.
type Instruction struct {
	Op     Op
	Kernel vec.Kernel
	vec.Operands
	Access
	Assigns bool // the kernel of ComputeTo or Join stores, and does not add
}

// An Op says what an Instruction does. Dst and A to D are its registers.
type Op uint8

// The instructions.
const (
	Compute    Op = iota // run the kernel
	Accumulate           // run the kernel, whose Dst is an accumulator
	ComputeTo            // run the kernel straight into a flat access of stride 1
	Ramp                 // Dst = the index of the innermost loop
	Read                 // Dst = the access
	Write                // the access += A
	Split                // A, B, … = the flat access at Base, Base+1, …; stride 2 or 4
	Join                 // the reverse of Split
	Gather               // Dst = Array[A]
	Scatter              // Array[B] += A
)

// An Access is a regular pattern of elements. A flat one has no Bases, and gives
// term t the element Base + Stride·t. Otherwise term j of row r has the element
// Bases[r] + Stride·j.
type Access struct {
	Array, Base, Stride int
	Bases               []int
}

// Registers with fixed roles.
const (
	Zeros         = iota // never written
	Junk                 // never read
	Window               // the Dst of ComputeTo, Split and Join
	FirstRegister        // the first that code may allocate
)

// A worker is one thread's registers.
type worker struct {
	vec.Frame
	machine *Machine
	buffers [][]float64 // a register's own memory; Read may point it at an array
	sums    []float64
	first   int   // the block's first term
	runs    []run // the block, row by row
	part    vec.Frame
}

// A run is the part of one row that lies in a block.
type run struct{ row, j, lane, count int }

func newWorker(m *Machine, registers, sums, lanes int) *worker {
	const line = 8 // numbers in a cache line
	w := &worker{machine: m, sums: make([]float64, sums+line), runs: make([]run, 0, lanes)}
	// The extra line keeps registers from falling into the same sets of the cache.
	pitch := (lanes+line-1)/line*line + line
	memory := make([]float64, registers*pitch+line)
	memory = memory[-uintptr(unsafe.Pointer(&memory[0]))/8%line:]
	for r := range registers {
		w.buffers = append(w.buffers, memory[r*pitch:][:lanes])
	}
	w.Regs, w.K = append(w.Regs, w.buffers...), m.scalars
	w.part = vec.Frame{Regs: make([][]float64, 2), K: []float64{1}, Sums: make([]float64, 1, line)}
	return w
}

func (w *worker) runBlock(s *Sweep) {
	w.findRuns(s)
	for i := range s.Code {
		switch in := &s.Code[i]; in.Op {
		case Compute, Accumulate:
			in.Kernel(&w.Frame, &in.Operands)
		case Read:
			if in.Stride != 1 || !w.point(in.Dst, &in.Access) {
				w.Regs[in.Dst] = w.buffers[in.Dst]
				w.read(w.Regs[in.Dst], &in.Access, 0)
			}
		case ComputeTo, Split, Join:
			if w.point(Window, &in.Access) {
				in.Kernel(&w.Frame, &in.Operands)
			} else {
				w.atEdge(in)
			}
		case Write:
			w.write(w.Regs[in.A], &in.Access, 0)
		case Ramp:
			w.ramp(w.Regs[in.Dst])
		case Gather:
			array, dst := w.machine.Arrays[in.Array], w.Regs[in.Dst]
			for lane, index := range w.Regs[in.A][:w.N] {
				dst[lane] = Element(array, index)
			}
		case Scatter:
			array, values := w.machine.Arrays[in.Array], w.Regs[in.A]
			for lane, index := range w.Regs[in.B][:w.N] {
				addTo(array, index, values[lane])
			}
		}
	}
}

func (w *worker) findRuns(s *Sweep) {
	w.runs = w.runs[:0]
	if s.Starts == nil {
		w.runs = append(w.runs, run{j: w.first, count: w.N})
		return
	}
	for row, lane := s.RowOf(w.first), 0; lane < w.N; row++ {
		term := w.first + lane
		if count := min(s.Starts[row+1]-term, w.N-lane); count > 0 {
			w.runs = append(w.runs, run{row, term - s.Starts[row], lane, count})
			lane += count
		}
	}
}

// point makes a register a view of the block's part of an array, if that part is
// in one piece and inside the array.
func (w *worker) point(register int, a *Access) bool {
	array, at := w.machine.Arrays[a.Array], a.Base+a.Stride*w.first
	if a.Bases != nil {
		if len(w.runs) > 1 {
			return false
		}
		at = a.Bases[w.runs[0].row] + a.Stride*w.runs[0].j
	}
	end := at + a.Stride*w.N
	if at < 0 || end > len(array) {
		return false
	}
	w.Regs[register] = array[at:end]
	return true
}

// atEdge runs ComputeTo, Split or Join on a block that overhangs its array.
func (w *worker) atEdge(in *Instruction) {
	parts := [4]int{in.A, in.B, in.C, in.D}
	if in.Op == ComputeTo {
		w.Regs[Window] = w.buffers[Window]
		clear(w.Regs[Window])
		in.Kernel(&w.Frame, &in.Operands)
		parts[0] = Window
	}
	if in.Assigns {
		at := in.Base + in.Stride*w.first
		clearPart(w.machine.Arrays[in.Array], at, at+in.Stride*w.N)
	}
	for offset, register := range parts[:in.Stride] {
		if in.Op == Split {
			w.read(w.Regs[register], &in.Access, offset)
		} else {
			w.write(w.Regs[register], &in.Access, offset)
		}
	}
}

func (w *worker) ramp(dst []float64) {
	for _, r := range w.runs {
		part := dst[r.lane : r.lane+r.count]
		for i := range part {
			part[i] = float64(r.j + i)
		}
	}
}

func (w *worker) read(dst []float64, a *Access, offset int) {
	array := w.machine.Arrays[a.Array]
	if a.Bases == nil {
		readRun(dst[:w.N], array, a.Base+offset+a.Stride*w.first, a.Stride)
		return
	}
	for _, r := range w.runs {
		readRun(dst[r.lane:r.lane+r.count], array, a.Bases[r.row]+a.Stride*r.j, a.Stride)
	}
}

// longRun is the length from which a kernel or a copy repays its call.
const longRun = 16

func readRun(dst, array []float64, at, stride int) {
	if stride == 1 && len(dst) >= longRun {
		lo := min(max(-at, 0), len(dst))
		hi := max(min(len(array)-at, len(dst)), lo)
		clear(dst[:lo])
		clear(dst[hi:])
		if lo < hi {
			copy(dst[lo:hi], array[at+lo:])
		}
		return
	}
	for i := range dst {
		if uint(at) < uint(len(array)) {
			dst[i] = array[at]
		} else {
			dst[i] = 0
		}
		at += stride
	}
}

func (w *worker) write(values []float64, a *Access, offset int) {
	array := w.machine.Arrays[a.Array]
	if a.Bases == nil {
		w.writeRun(values[:w.N], array, a.Base+offset+a.Stride*w.first, a.Stride)
		return
	}
	for _, r := range w.runs {
		w.writeRun(values[r.lane:r.lane+r.count], array, a.Bases[r.row]+a.Stride*r.j, a.Stride)
	}
}

var fromSecond = vec.Operands{A: 1, B: 1, C: 1, D: 1}

func (w *worker) writeRun(values, array []float64, at, stride int) {
	switch p := &w.part; {
	case stride == 0 && len(values) >= longRun:
		p.Regs[1], p.N, p.Sums[0] = values, len(values), 0
		vec.Active.Fused(vec.Linear, vec.None, vec.Sum)(p, &fromSecond)
		addTo(array, float64(at), p.Sums[0])
	case stride == 0:
		sum := 0.0
		for _, v := range values {
			sum += v
		}
		addTo(array, float64(at), sum)
	case stride == 1 && len(values) >= longRun:
		if lo, hi := max(-at, 0), min(len(array)-at, len(values)); lo < hi {
			p.Regs[0], p.Regs[1], p.N = array[at+lo:], values[lo:], hi-lo
			vec.Active.Fused(vec.Linear, vec.None, vec.Add)(p, &fromSecond)
		}
	default:
		for _, v := range values {
			if uint(at) < uint(len(array)) {
				array[at] += v
			}
			at += stride
		}
	}
}
