package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func interleaved() {
	for _, stride := range []int{2, 4} {
		strided(fmt.Sprint("split", stride), stride, split)
		strided(fmt.Sprint("join", stride), stride, join(false))
		strided(fmt.Sprint("joinAdd", stride), stride, join(true))
	}
}

// A mover moves one copy of a loop's body between an interleaved vector and
// its parts.
type mover func(l lanes, whole Mem, parts []reg.Register)

func strided(name string, stride int, move mover) {
	k := begin(name, "")
	whole := k.register(dst)
	var parts []reg.Register
	for _, f := range []field{a, b, c, d}[:stride] {
		parts = append(parts, k.register(f))
	}
	k.loop(1, func(l lanes) {
		move(l, Mem{Base: whole}, parts)
		step := 32 * stride
		if l.tail {
			step /= 4
		}
		ADDQ(U32(step), whole)
	})
	end()
}

// split loads a pair of parts as the halves (a₀ b₀ | a₂ b₂) and (a₁ b₁ | a₃ b₃),
// which two shuffles within halves then separate.
func split(l lanes, whole Mem, parts []reg.Register) {
	if l.tail {
		for i, part := range parts {
			MOVQ(load(whole.Offset(8*i)), l.at(part))
		}
		return
	}
	row := 8 * len(parts)
	for i := 0; i < len(parts); i += 2 {
		var rows [2]vector
		for j := range rows {
			rows[j] = YMM()
			VMOVUPD(whole.Offset(8*i+j*row), rows[j].AsX())
			VINSERTF128(Imm(1), whole.Offset(8*i+(j+2)*row), rows[j], rows[j])
		}
		l.store(do(VUNPCKLPD, rows[0], rows[1]), parts[i])
		l.store(do(VUNPCKHPD, rows[0], rows[1]), parts[i+1])
	}
}

func join(add bool) mover {
	return func(l lanes, whole Mem, parts []reg.Register) {
		if l.tail {
			for i, part := range parts {
				v := l.load(part).AsX()
				if add {
					VADDSD(whole.Offset(8*i), v, v)
				}
				VMOVSD(v, whole.Offset(8*i))
			}
			return
		}
		// Each of pairs holds two numbers for the first half of the output, and
		// two for the second.
		pairs := make([]vector, len(parts))
		for i := 0; i < len(parts); i += 2 {
			x, y := l.load(parts[i]), l.load(parts[i+1])
			pairs[i/2], pairs[(i+len(parts))/2] = do(VUNPCKLPD, x, y), do(VUNPCKHPD, x, y)
		}
		for _, halves := range []uint64{0x20, 0x31} {
			for i := 0; i < len(pairs); i += 2 {
				v := YMM()
				VPERM2F128(Imm(halves), pairs[i+1], pairs[i], v)
				if add {
					VADDPD(whole, v, v)
				}
				VMOVUPD(v, whole)
				whole = whole.Offset(32)
			}
		}
	}
}
