// Print, as JSON, the errors that the Khronos validator finds in each file.
// node validate_gltf.js PATH_OF_THE_PACKAGE FILE...
const fs = require("fs");
const [validatorPath, ...files] = process.argv.slice(2);
const validator = require(validatorPath);

async function errorsIn(file) {
  const report = await validator.validateBytes(new Uint8Array(fs.readFileSync(file)));
  const errors = report.issues.messages.filter((message) => message.severity === 0);
  return errors.map((error) => `${error.code} at ${error.pointer}`);
}

Promise.all(files.map(errorsIn)).then((errors) => console.log(JSON.stringify(errors)));
