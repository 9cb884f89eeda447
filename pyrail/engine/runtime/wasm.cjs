// Loads MiniZinc's WebAssembly module, with the changes that pyrail makes to it in memory.
// They name parts of one build, whose checksum embedded.py holds.
"use strict";
const crypto = require("crypto");
const fs = require("fs");
const path = require("path");

const SECTION = { type: 1, import: 2, function: 3, table: 4, export: 7, code: 10 };
const I32 = 0x7f, FUNCREF = 0x70, EXTERNREF = 0x6f, NO_RESULT = 0x40;
const ZERO = { 0x7f: [0x41, 0], 0x7e: [0x42, 0], 0x7d: [0x43, 0, 0, 0, 0],
  0x7c: [0x44, 0, 0, 0, 0, 0, 0, 0, 0] };
// The build's minified names for its own functions.
const STACK_SAVE = "xb", STACK_RESTORE = "vb", SET_THREW = "tb";
const INVOKE = /^function\([a-z,]+\)\{var \w=M\(\);try\{/;

const leb = (n) => (n < 128 ? [n] : [(n & 127) | 128, ...leb(n >>> 7)]);
const signedLeb = (n) => (n < 64 ? [n] : [(n & 127) | 128, ...signedLeb(n >>> 7)]);
const vector = (items) => [...leb(items.length), ...items.flat()];
const text = (word) => vector([...Buffer.from(word)]);
const section = (id, bytes) => [id, ...vector(bytes)];

class Reader {
  constructor(bytes, at) {
    Object.assign(this, { bytes, at });
  }
  number() {
    let value = 0;
    for (let shift = 0; ; shift += 7) {
      const byte = this.bytes[this.at++];
      value |= (byte & 127) << shift;
      if (byte < 128) return value;
    }
  }
  list(item) {
    return Array.from({ length: this.number() }, item);
  }
  word() {
    return this.list(() => this.bytes[this.at++]);
  }
}

function sectionsOf(bytes) {
  const found = {};
  for (const reader = new Reader(bytes, 8); reader.at < bytes.length; ) {
    const head = reader.at, id = reader.number(), size = reader.number();
    found[id] = { head, body: reader.at, end: (reader.at += size) };
  }
  return found;
}

// The build makes each call that may throw through a JavaScript wrapper with try and catch, and
// spends most of its compile time on the way there and back. These are the same wrappers in
// WebAssembly. The table's last slot holds the function that reads the stack pointer.
function wrappers(types, wrapped, slots) {
  const own = [];
  const typeOf = (params, results) => own.push([0x60, ...vector(params), ...vector(results)]) - 1;
  const [tag, caught, save] = [typeOf([EXTERNREF], []), typeOf([EXTERNREF, I32], []), typeOf([], [I32])];
  const signatures = wrapped.map(({ type }) => leb(typeOf(...types[type])));
  const bodies = wrapped.map(({ type }) => {
    const [params, results] = types[type], pointer = params.length;
    return vector([
      1, 1, I32,
      0x41, ...signedLeb(slots), 0x11, save, 0, 0x21, pointer, // pointer = stackSave()
      0x06, results[0] ?? NO_RESULT, // try
      ...params.slice(1).flatMap((_, i) => [0x20, i + 1]),
      0x20, 0, 0x11, ...leb(typeOf(params.slice(1), results)), 0, // table[first](others)
      0x07, 0, 0x20, pointer, 0x10, 0, ...(ZERO[results[0]] ?? []), // catch: caught(error, pointer)
      0x0b, 0x0b,
    ]);
  });
  return new WebAssembly.Module(Buffer.from([
    0, 0x61, 0x73, 0x6d, 1, 0, 0, 0,
    ...section(SECTION.type, vector(own)),
    ...section(SECTION.import, vector([
      [...text("a"), ...text("caught"), 0, caught],
      [...text("a"), ...text("table"), 1, FUNCREF, 0, 0],
      [...text("a"), ...text("tag"), 4, 0, tag],
    ])),
    ...section(SECTION.function, vector(signatures)),
    ...section(SECTION.export, vector(wrapped.map(({ name }, i) => [...text(name), 0, i + 1]))),
    ...section(SECTION.code, vector(bodies)),
  ]));
}

// A 32-bit build keeps each float, and each integer past 2^30, once, in a table of weak references.
// Its garbage collector takes the newest reference for an empty one, as it has no predecessor, and
// so frees the number but leaves the reference. The next use of that number then reads whatever
// lies there by now. This turns the test for a predecessor into `true`.
function clearNewestWeakReference(bytes) {
  const at = 4216095, loadPredecessor = "2001280204", alwaysTrue = "4101010101";
  if (bytes.toString("hex", at, at + 5) !== loadPredecessor) throw new Error("unknown build");
  bytes.write(alwaysTrue, at, "hex");
}

// Keeps V8's machine code between processes, which saves each of them seconds. V8 offers this only
// through its natives syntax, and itself refuses code of another version or processor.
class CodeCache {
  constructor(folder) {
    const key = this.checksum(fs.readFileSync(__filename)).toString("hex", 0, 4);
    this.file = path.join(folder, `code-${process.version}-${process.arch}-${key}.bin`);
    this.size = 0;
  }
  checksum(bytes) {
    return crypto.createHash("sha256").update(bytes).digest();
  }
  compile(wire) {
    try {
      const held = fs.readFileSync(this.file), code = new Uint8Array(held.subarray(32));
      if (this.checksum(code).equals(held.subarray(0, 32))) {
        const read = new Function("code", "wire", "return %DeserializeWasmModule(code, wire)");
        this.module = read(code.buffer, wire);
        if (this.module) this.size = code.length;
      }
    } catch {} // There is none yet, or this node cannot read it.
    return (this.module ??= new WebAssembly.Module(wire));
  }
  // V8 optimises a function once it has run for long, so the code grows with use.
  save() {
    try {
      const code = Buffer.from(new Function("m", "return %SerializeWasmModule(m)")(this.module));
      if (code.length < 1.05 * this.size) return;
      this.size = code.length;
      const draft = `${this.file}.${process.pid}`;
      fs.writeFileSync(draft, Buffer.concat([this.checksum(code), code]));
      fs.renameSync(draft, this.file);
    } catch {} // The next process compiles for itself.
  }
}

// `instantiate` makes a fresh instance from the runtime's imports. The compiled code is shared.
module.exports = function load(folder) {
  const bytes = fs.readFileSync(path.join(folder, "minizinc.wasm"));
  clearNewestWeakReference(bytes);
  const at = sectionsOf(bytes);
  const within = (name) => new Reader(bytes, at[SECTION[name]].body);
  let reader = within("type");
  const types = reader.list(() => (reader.number(), [reader.word(), reader.word()]));
  reader = within("import");
  const imported = reader.list(() => {
    const [, name] = [reader.word(), reader.word(), reader.number()];
    return { name: Buffer.from(name).toString(), type: reader.number() };
  });
  reader = within("table");
  const [, , , slots] = [0, 1, 2, 3].map(() => reader.number());

  // The wrappers need the table of functions before the module exists, so it becomes an import.
  const imports = at[SECTION.import], table = at[SECTION.table];
  const cache = new CodeCache(folder);
  const compiled = cache.compile(Buffer.concat([
    bytes.subarray(0, imports.head),
    Buffer.from(section(SECTION.import, [
      ...leb(imported.length + 1),
      ...bytes.subarray(imports.body + leb(imported.length).length, imports.end),
      ...text("a"), ...text("table"), 1, FUNCREF, 0, ...leb(slots),
    ])),
    bytes.subarray(imports.end, table.head),
    bytes.subarray(table.end),
  ]));

  let fast;
  const instantiate = ({ a: given }) => {
    const table = new WebAssembly.Table({ element: "anyfunc", initial: slots + 1 });
    const caught = (error, pointer) => {
      instance.exports[STACK_RESTORE](pointer);
      if (error?.excPtr === undefined) throw error;
      instance.exports[SET_THREW](1, 0);
    };
    // An older node cannot catch JavaScript's exceptions in WebAssembly.
    const tag = WebAssembly.JSTag;
    fast ??= tag && wrappers(types, imported.filter(({ name }) => INVOKE.test(given[name])), slots);
    const own = fast && new WebAssembly.Instance(fast, { a: { caught, table, tag } }).exports;
    const instance = new WebAssembly.Instance(compiled, { a: { ...given, ...own, table } });
    table.set(slots, instance.exports[STACK_SAVE]);
    return instance;
  };
  return { instantiate, saveCode: () => cache.save() };
};
