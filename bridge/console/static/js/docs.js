// Shows openapi.json as a page, with nothing from the internet.

import { byId, el, fill } from "./dom.js";

const LIMITS = ["minimum", "maximum", "minLength", "maxLength", "pattern", "default"];

const code = (text) => el("code", {}, text);
const withCode = (text = "") => text.split("`").map((part, index) => (index % 2 ? code(part) : part));
const paragraphs = (text = "") => text.split("\n\n").map((part) => part && el("p", {}, withCode(part)));
const table = (rows) =>
  rows.length > 0 &&
  el(
    "table",
    {},
    rows.map((cells) =>
      el(
        "tr",
        {},
        cells.map((cell) => el("td", {}, cell)),
      ),
    ),
  );
const joined = (parts, separator) => parts.flatMap((part, index) => (index ? [separator, part] : [part])).flat();

function typeOf(schema) {
  const name = schema.$ref?.split("/").pop();
  if (name) return [el("a", { href: `#${name}` }, name)];
  if (schema.anyOf) return joined(schema.anyOf.map(typeOf), " or ");
  if (schema.enum) return joined(schema.enum.map(code), ", ");
  if (schema.prefixItems) return ["[", ...joined(schema.prefixItems.map(typeOf), ", "), "]"];
  if (schema.items) return ["list of ", ...typeOf(schema.items)];
  if (typeof schema.additionalProperties === "object") return ["id → ", ...typeOf(schema.additionalProperties)];
  return [schema.format ?? schema.type ?? "any"];
}

function fieldRow(name, schema, isRequired) {
  const limits = LIMITS.filter((limit) => limit in schema).map((limit) => `${limit} ${JSON.stringify(schema[limit])}`);
  const facts = [!isRequired && "optional", ...limits].filter(Boolean).join(", ");
  return [code(name), typeOf(schema), [...withCode(schema.description), facts && ` (${facts})`]];
}

const bodyOf = ({ content = {} }) =>
  Object.values(content)
    .slice(0, 1)
    .flatMap(({ schema }) => typeOf(schema));

function operation(path, method, { summary, description, parameters = [], requestBody, responses }) {
  const rows = [
    ...parameters.map(({ name, schema, required }) => fieldRow(name, schema, required)),
    ...(requestBody ? [["Body", bodyOf(requestBody), ""]] : []),
    ...Object.entries(responses).map(([status, answer]) => [
      `Status ${status}`,
      bodyOf(answer),
      withCode(answer.description),
    ]),
  ];
  return el(
    "section",
    {},
    el("h3", {}, code(`${method.toUpperCase()} ${path}`), ` · ${summary}`),
    paragraphs(description),
    table(rows),
  );
}

function model(name, { description, properties = {}, required = [] }) {
  const rows = Object.entries(properties).map(([field, schema]) => fieldRow(field, schema, required.includes(field)));
  return el("section", { id: name }, el("h3", {}, name), paragraphs(description), table(rows));
}

if (matchMedia("(prefers-color-scheme: dark)").matches) document.documentElement.dataset.theme = "dark";
const { info, paths, components } = await (await fetch("/openapi.json")).json();
fill(
  byId("api"),
  paragraphs(info.description),
  el("h2", {}, "Requests"),
  Object.entries(paths).flatMap(([path, methods]) => Object.entries(methods).map((entry) => operation(path, ...entry))),
  el("h2", {}, "Shapes"),
  Object.entries(components.schemas).map((entry) => model(...entry)),
);
