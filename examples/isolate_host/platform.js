// The platform's layer, which any number of deployments can share.

export function report(label, value) {
  console.log(label.padEnd(12), JSON.stringify(value));
}

export function ascii(bytes) {
  return String.fromCharCode(...bytes);
}
