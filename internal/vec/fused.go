package vec

// A Term is the shape of one summand of a fused instruction, P + Q. P reads
// K1, A and B; Q reads K2, C and D.
//
// Each product and sum is rounded on its own, as if nothing were fused, so a
// value does not depend on how the compiler grouped its operations.
type Term int

// The shapes of a summand.
const (
	None     Term = iota // absent
	Constant             // k
	Linear               // k·a
	Square               // k·(a·a)
	Product              // k·(a·b)
	terms
)

// A Mode says what a fused instruction does with its result.
type Mode int

// The modes of a fused instruction.
const (
	Store Mode = iota // Regs[Dst] = P + Q
	Add               // Regs[Dst] += P + Q
	Sum               // Sums[Dst] += Σ (P + Q)
	modes
)

// Fused returns the kernel for P + Q. It needs p ≥ Linear and p ≥ q. Dst may be
// one of the inputs.
func (k *Kernels) Fused(p, q Term, m Mode) Kernel { return k.fused[p][q][m] }

// A shape is a Term as a type. Go compiles a generic function once for each
// array length, so a test of that length costs nothing at run time.
type shape interface {
	[None]byte | [Constant]byte | [Linear]byte | [Square]byte | [Product]byte
}

func addFused(k *Kernels) {
	addModes[[Linear]byte, [None]byte](k)
	addModes[[Linear]byte, [Constant]byte](k)
	addModes[[Linear]byte, [Linear]byte](k)
	addModes[[Square]byte, [None]byte](k)
	addModes[[Square]byte, [Constant]byte](k)
	addModes[[Square]byte, [Linear]byte](k)
	addModes[[Square]byte, [Square]byte](k)
	addModes[[Product]byte, [None]byte](k)
	addModes[[Product]byte, [Constant]byte](k)
	addModes[[Product]byte, [Linear]byte](k)
	addModes[[Product]byte, [Square]byte](k)
	addModes[[Product]byte, [Product]byte](k)
}

func addModes[P, Q shape](k *Kernels) {
	var p P
	var q Q
	k.fused[len(p)][len(q)] = [modes]Kernel{Store: fusedStore[P, Q], Add: fusedAdd[P, Q], Sum: fusedSum[P, Q]}
}

// term computes one summand. The conversions forbid a fused multiply-add.
func term(t Term, k, a, b float64) float64 {
	switch t {
	case Linear:
		return float64(k * a)
	case Square:
		return float64(k * (a * a))
	case Product:
		return float64(k * (a * b))
	}
	return k
}

func plus(p float64, t Term, q float64) float64 {
	if t == None {
		return p
	}
	return p + q
}

func fusedStore[P, Q shape](f *Frame, o *Operands) {
	var p P
	var q Q
	dst, a, b, c, d, k1, k2 := f.reg(o.Dst), f.reg(o.A), f.reg(o.B), f.reg(o.C), f.reg(o.D), f.K[o.K1], f.K[o.K2]
	for i := range dst {
		dst[i] = plus(term(Term(len(p)), k1, a[i], b[i]), Term(len(q)), term(Term(len(q)), k2, c[i], d[i]))
	}
}

func fusedAdd[P, Q shape](f *Frame, o *Operands) {
	var p P
	var q Q
	dst, a, b, c, d, k1, k2 := f.reg(o.Dst), f.reg(o.A), f.reg(o.B), f.reg(o.C), f.reg(o.D), f.K[o.K1], f.K[o.K2]
	for i := range dst {
		dst[i] += plus(term(Term(len(p)), k1, a[i], b[i]), Term(len(q)), term(Term(len(q)), k2, c[i], d[i]))
	}
}

func fusedSum[P, Q shape](f *Frame, o *Operands) {
	var p P
	var q Q
	a, b, c, d, k1, k2 := f.reg(o.A), f.reg(o.B), f.reg(o.C), f.reg(o.D), f.K[o.K1], f.K[o.K2]
	var this, other float64 // two sums in turn, so that additions overlap
	for i := range a {
		this, other = other, this+plus(term(Term(len(p)), k1, a[i], b[i]), Term(len(q)), term(Term(len(q)), k2, c[i], d[i]))
	}
	f.Sums[o.Dst] += this + other
}
