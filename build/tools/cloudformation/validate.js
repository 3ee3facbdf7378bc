// Checks CloudFormation templates against AWS's resource schemas and rules, offline.
//
//	node validate.js TEMPLATE...
const { CompositeEngine, TemplateFile } = require("@aws/cloudformation-validate");

const config = {
  // The lower levels are advice, such as to tag each resource.
  severityLevel: "WARN",
  // The rule misses that a condition keeps this parameter's empty default from use.
  exclude: { logicalIds: [{ ruleId: "W1030", logicalId: "ExistingFileSystemId" }] },
};

const engine = new CompositeEngine();
for (const file of process.argv.slice(2)) {
  for (const { ruleId, startLine, message } of engine.validateTemplate(new TemplateFile(file), config).diagnostics) {
    console.log(`${file}:${startLine ?? 1}: ${ruleId} ${message}`);
    process.exitCode = 1;
  }
}
engine.free();
