package vec

func split2(f *Frame, o *Operands) {
	whole, a, b := f.Regs[o.Dst], f.reg(o.A), f.reg(o.B)
	for i := range a {
		w := (*[2]float64)(whole[2*i : 2*i+2])
		a[i], b[i] = w[0], w[1]
	}
}

func split4(f *Frame, o *Operands) {
	whole, a, b, c, d := f.Regs[o.Dst], f.reg(o.A), f.reg(o.B), f.reg(o.C), f.reg(o.D)
	for i := range a {
		w := (*[4]float64)(whole[4*i : 4*i+4])
		a[i], b[i], c[i], d[i] = w[0], w[1], w[2], w[3]
	}
}

func join2(f *Frame, o *Operands) {
	whole, a, b := f.Regs[o.Dst], f.reg(o.A), f.reg(o.B)
	for i := range a {
		w := (*[2]float64)(whole[2*i : 2*i+2])
		w[0], w[1] = a[i], b[i]
	}
}

func join4(f *Frame, o *Operands) {
	whole, a, b, c, d := f.Regs[o.Dst], f.reg(o.A), f.reg(o.B), f.reg(o.C), f.reg(o.D)
	for i := range a {
		w := (*[4]float64)(whole[4*i : 4*i+4])
		w[0], w[1], w[2], w[3] = a[i], b[i], c[i], d[i]
	}
}

func joinAdd2(f *Frame, o *Operands) {
	whole, a, b := f.Regs[o.Dst], f.reg(o.A), f.reg(o.B)
	for i := range a {
		w := (*[2]float64)(whole[2*i : 2*i+2])
		w[0], w[1] = w[0]+a[i], w[1]+b[i]
	}
}

func joinAdd4(f *Frame, o *Operands) {
	whole, a, b, c, d := f.Regs[o.Dst], f.reg(o.A), f.reg(o.B), f.reg(o.C), f.reg(o.D)
	for i := range a {
		w := (*[4]float64)(whole[4*i : 4*i+4])
		w[0], w[1], w[2], w[3] = w[0]+a[i], w[1]+b[i], w[2]+c[i], w[3]+d[i]
	}
}
