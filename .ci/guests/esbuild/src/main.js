import * as lodash from "lodash-es";

import { words } from "./words.js";

console.log(JSON.stringify(lodash.countBy(words, "length")), Object.keys(lodash).length);
