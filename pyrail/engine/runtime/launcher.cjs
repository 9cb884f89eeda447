// Makes the WebAssembly build of MiniZinc usable from a terminal and from pyrail.
//
//   node launcher.cjs DIST [minizinc arguments]   behaves as the minizinc executable
//   node launcher.cjs DIST --serve                one JSON job per line in, JSON messages out
//
// MiniZinc runs in a thread, so that the main one can notice that its parent is gone.
"use strict";
const fs = require("fs");
const path = require("path");
const { Worker, isMainThread, parentPort, workerData } = require("worker_threads");

const MINIZINC_FILE = /\.(mzn|dzn|json|fzn|ozn|mpc|mzc)$/;
const OUTPUT_FLAGS = ["--fzn", "--ozn", "-o", "--output-to-file", "--output-fzn-to-file"];
const LONG_JOB_MS = 3000;

// A busy solver never yields to the event loop, so messages must leave synchronously.
function write(descriptor, text) {
  const bytes = Buffer.from(text);
  for (let done = 0; done < bytes.length; ) {
    try {
      done += fs.writeSync(descriptor, bytes, done);
    } catch (error) {
      if (error.code !== "EAGAIN") process.kill(process.pid, "SIGKILL");
    }
  }
}

// Each job gets a fresh instance, as solvers keep global state. The compiled code is shared.
function solverThread({ dist, serving }) {
  const { instantiate, saveCode } = require("./wasm.cjs")(dist);
  WebAssembly.instantiate = async (_, imports) => ({ instance: instantiate(imports) });
  // Its file system normalises the whole path at each step of a look-up: a tenth of a short job.
  const source = fs.readFileSync(path.join(dist, "minizinc-worker.js"), "utf8")
    .replace("s=ee.join2(s,t[a]);", 's=(s==="/"?s:s+"/")+t[a];');
  const boot = new Function("require", "__dirname", "__filename", "addEventListener",
    "postMessage", source);
  let jobs = 0;
  console.error = (error) => write(2, `${error?.message ?? error}\n`);
  parentPort.on("message", (job) => {
    let listener;
    let started = false;
    const began = Date.now();
    const post = (message) => {
      const due = () => (++jobs & (jobs - 1)) === 0 || Date.now() - began > LONG_JOB_MS;
      if (message.type === "exit" && message.code === 0 && due()) saveCode();
      if (message.type === "ready") {
        // The runtime says so again after the job.
        if (!started) setImmediate(() => listener({ data: job }));
        started = true;
      } else if (serving) write(1, JSON.stringify(message) + "\n");
      else if (message.type === "stderr") write(2, message.value);
      else if (message.type === "stdout") write(1, message.value);
      else if (message.type === "exit") parentPort.postMessage(message);
      else write(1, JSON.stringify(message) + "\n");
    };
    boot(require, dist, __filename, (_, handler) => (listener = handler), post);
    // The module is compiled already: any small file will do in its place.
    const dataURL = path.join(dist, "minizinc.data");
    listener({ data: { wasmURL: dataURL, dataURL } });
  });
}

// The runtime sees only the files that it is handed. Mirror those named on the command line,
// those on the include path, and whatever they include.
function commandLineJob(given) {
  const files = {};
  const inner = (file) => "host/" + path.resolve(file).split(/[\\/:]+/).filter(Boolean)
    .map((part) => part.replace(/[^\w.-]/g, (c) => `_${c.charCodeAt(0)}_`)).join("/");
  const mirror = (file) => {
    if (inner(file) in files || !fs.existsSync(file)) return;
    if (fs.statSync(file).isDirectory()) {
      const names = fs.readdirSync(file).filter((name) => name.endsWith(".mzn"));
      return names.forEach((name) => mirror(path.join(file, name)));
    }
    const text = (files[inner(file)] = fs.readFileSync(file, "utf8"));
    const beside = (name) => mirror(path.resolve(path.dirname(file), name));
    for (const [, name] of text.matchAll(/include\s*"([^"]+)"/g)) beside(name);
    if (file.endsWith(".mpc")) {
      const flags = JSON.parse(text);
      ["search-dir", "--search-dir", "-I"].flatMap((flag) => flags[flag] ?? []).forEach(beside);
    }
  };
  const outputs = {};
  const args = given.map((argument, i) => {
    if (OUTPUT_FLAGS.includes(given[i - 1])) {
      outputs[`output${i}`] = argument;
      return `output${i}`;
    }
    const folder = ["-I", "--search-dir"].includes(given[i - 1]);
    if (!(folder || MINIZINC_FILE.test(argument)) || !fs.existsSync(argument)) return argument;
    mirror(argument);
    return "/minizinc/" + inner(argument);
  });
  const job = { args: args.filter((argument) => argument !== "--json-stream"), files };
  job.jsonStream = job.args.length < args.length;
  job.outputFiles = Object.keys(outputs);
  return { job, outputs };
}

function main([dist, ...args]) {
  const serving = args[0] === "--serve";
  const thread = new Worker(__filename, {
    workerData: { dist, serving },
    resourceLimits: { stackSizeMb: 64, maxOldGenerationSizeMb: 4096 },
  });
  thread.on("error", (error) => {
    write(2, `${error.message}\n`);
    process.exit(1);
  });
  if (serving) {
    let pending = "";
    process.stdin.setEncoding("utf8");
    process.stdin.on("data", (chunk) => {
      pending += chunk;
      if (!chunk.endsWith("\n")) return;
      thread.postMessage(JSON.parse(pending));
      pending = "";
    });
    process.stdin.on("close", () => process.kill(process.pid, "SIGKILL"));
    return;
  }
  const { job, outputs } = commandLineJob(args);
  thread.on("message", ({ code, stdout, stderr, outputFiles }) => {
    write(1, stdout ?? "");
    write(2, stderr ?? "");
    for (const [name, text] of Object.entries(outputFiles ?? {})) {
      if (text !== null) fs.writeFileSync(outputs[name], text);
    }
    process.exit(code === 0 ? 0 : 1);
  });
  thread.postMessage(job);
}

if (isMainThread) main(process.argv.slice(2));
else solverThread(workerData);
