// This runs before a script that is traced. It mends the built-in functions that
// would take a traced number for something else without a word. Its value is the
// object that stands behind every traced number.
(() => {
  const plain = __cgrun_plain, isTraced = __cgrun_traced, refuse = __cgrun_refuse;

  const mend = (owner, names, wrap) => {
    for (const name of names.split(" ")) {
      if (owner[name]) Object.defineProperty(owner, name, { value: wrap(owner[name], name), writable: true, configurable: true });
    }
  };

  // These only ask a question, whose answer is constant between jumps.
  const asking = original => function (...args) { return original.apply(this, args.map(plain)); };
  mend(globalThis, "isNaN isFinite parseInt", asking);
  mend(Number, "isNaN isFinite isInteger isSafeInteger", asking);
  mend(Object, "is", asking);
  mend(Map.prototype, "get has delete", asking);
  mend(Set.prototype, "has delete", asking);
  mend(Array.prototype, "includes indexOf lastIndexOf", original =>
    function (...args) { return original.apply(Array.from(this, plain), args.map(plain)); });
  mend(Array.prototype, "sort toSorted", original =>
    function (compare) { return original.call(this, compare && ((a, b) => plain(compare(a, b)))); });

  // These would keep the number and lose its derivative.
  const keeping = original => function (key, value) {
    if (isTraced(key)) refuse("a key of a Map or Set that depends on x");
    return original.call(this, key, value);
  };
  mend(Map.prototype, "set", keeping);
  mend(Set.prototype, "add", keeping);
  mend(JSON, "stringify", original => (value, ...rest) => {
    original(value, (_, part) => isTraced(part) ? refuse("JSON.stringify of a number that depends on x") : part);
    return original(value, ...rest);
  });

  const Plain = Number;
  globalThis.Number = Object.setPrototypeOf(function Number(v = 0) {
    if (new.target) return new Plain(v);
    return isTraced(v) ? v : Plain(...arguments);
  }, Plain);
  Number.prototype = Plain.prototype;

  // typeof calls this with a function that reads a name.
  globalThis.__cgrun_peek = read => {
    try { return plain(read()); } catch { return undefined; }
  };

  // A Float64Array cannot hold traced numbers, so an Array takes its place.
  const Typed = Float64Array;
  globalThis.Float64Array = class Float64Array extends Array {
    static BYTES_PER_ELEMENT = 8;
    constructor(source = 0, ...rest) {
      if (source instanceof ArrayBuffer) return new Typed(source, ...rest);
      super();
      if (typeof plain(source) === "number") {
        for (let i = 0; i < source; i++) this[i] = 0;
      } else {
        this.set(Array.from(source));
      }
    }
    set(source, offset = 0) {
      Array.from(source).forEach((v, i) => { this[offset + i] = isTraced(v) ? v : +v; });
    }
    sort(compare = (a, b) => plain(a) - plain(b)) { return super.sort(compare); }
    subarray() { refuse("subarray (slice can be traced)"); }
    get buffer() { return refuse("the buffer of a Float64Array"); }
  };

  const asText = () => refuse("a number that depends on x being turned into text, or used as an index") ?? "";
  return new Proxy({}, {
    get: (_, key) => key in Number.prototype || key === Symbol.toPrimitive ? asText : undefined,
  });
})();
