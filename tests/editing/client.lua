-- Drives the server through Neovim's own client. Neovim turns cursors into positions and applies the
-- edits, so the letters before them, é (one UTF-16 unit, two bytes) and 😀 (two units, four bytes), test ours.

local WIDE = '/* é😀 */ '
local PATIENCE = 60000

local exit_status, notices = nil, {}
local client = vim.lsp.start_client({
  cmd = { os.getenv('RAYSCAD'), '--lsp', '--time-limit=' .. (os.getenv('SCENARIO'):find('endless') and 2 or 60) },
  root_dir = vim.fn.getcwd(),
  flags = { debounce_text_changes = 0 },
  on_exit = function(status) exit_status = status end,
  handlers = { ['window/showMessage'] = function(_, notice) table.insert(notices, notice.message) end },
})

local function same(actual, expected)
  assert(vim.deep_equal(actual, expected), vim.inspect(actual) .. ' is not ' .. vim.inspect(expected))
end

local function holds(text, part)
  assert(text:find(part, 1, true), text .. ' lacks ' .. part)
end

local function lines(buffer)
  return vim.api.nvim_buf_get_lines(buffer or 0, 0, -1, true)
end

-- Opens a file, and replaces its text without saving.
local function open(name, text)
  vim.o.hidden = true
  vim.cmd('silent edit ' .. name)
  vim.lsp.buf_attach_client(0, client)
  assert(vim.wait(PATIENCE, function()
    local attached = vim.lsp.get_client_by_id(client)
    return attached and attached.initialized
  end))
  if text then vim.api.nvim_buf_set_lines(0, 0, -1, true, text) end
  return vim.api.nvim_get_current_buf()
end

-- The place of the cursor after the first `before` in a line.
local function after(line, before)
  vim.o.virtualedit = 'onemore'
  local _, last = lines()[line]:find(before, 1, true)
  vim.api.nvim_win_set_cursor(0, { line, last })
  return vim.lsp.util.make_position_params(0, 'utf-16')
end

local function try(method, parameters, more)
  parameters = vim.tbl_extend('force', parameters or { textDocument = vim.lsp.util.make_text_document_params() }, more or {})
  local answer = assert(vim.lsp.buf_request_sync(0, method, parameters, PATIENCE))[client]
  return answer.result, answer.error or answer.err
end

local function ask(...)
  local result, refusal = try(...)
  assert(not refusal, vim.inspect(refusal))
  return result
end

-- The text of a range within one line, as Neovim understands it.
local function text_of(range, uri)
  local buffer = uri and vim.uri_to_bufnr(uri) or 0
  if uri then vim.fn.bufload(buffer) end
  local line = lines(buffer)[range.start.line + 1]
  return line:sub(vim.str_byteindex(line, range.start.character, true) + 1, vim.str_byteindex(line, range['end'].character, true))
end

local function diagnostic(buffer, part)
  local found
  assert(vim.wait(PATIENCE, function()
    found = vim.tbl_filter(function(it) return it.message:find(part, 1, true) end, vim.diagnostic.get(buffer))[1]
    return found ~= nil
  end), 'no diagnostic with ' .. part .. ' in ' .. vim.inspect(vim.diagnostic.get(buffer)))
  return found, lines(buffer)[found.lnum + 1]:sub(found.col + 1, found.end_col)
end

local function until_clean(buffer)
  assert(vim.wait(PATIENCE, function() return #vim.diagnostic.get(buffer) == 0 end), vim.inspect(vim.diagnostic.get(buffer)))
end

local function apply_fix(line, title)
  local place = after(line, '')
  local context = { diagnostics = {}, only = { 'quickfix' } }
  local actions = ask('textDocument/codeAction', nil, { range = { start = place.position, ['end'] = place.position }, context = context })
  same(vim.tbl_map(function(action) return action.title end, actions), { title })
  vim.lsp.util.apply_workspace_edit(actions[1].edit, 'utf-16')
end

local scenarios = {}

function scenarios.diagnostics_and_their_fixes()
  local model = open('model.scad', { WIDE .. 'size = 1', WIDE .. 'cylnider(size);', 'use <parts.scad>', WIDE .. 'strict(0);' })
  same(diagnostic(model, "expected ';'").col, #(WIDE .. 'size = 1'))
  apply_fix(1, "Insert ';'")
  local unknown, underlined = diagnostic(model, "did you mean 'cylinder'")
  same({ underlined, unknown.severity, unknown.code }, { 'cylnider', vim.diagnostic.severity.WARN, 'unknown-module' })
  same(select(2, diagnostic(model, 'too small')), 'strict(0)')
  apply_fix(2, "Change to 'cylinder'")
  vim.api.nvim_buf_set_text(0, 3, #WIDE + 7, 3, #WIDE + 8, { 'size' })
  until_clean(model)
  same(lines(), { WIDE .. 'size = 1;', WIDE .. 'cylinder(size);', 'use <parts.scad>', WIDE .. 'strict(size);' })
end

function scenarios.unsaved_text_of_an_included_file_counts()
  local model = open('model.scad', { 'size = 1;', 'include <new.scad>', 'assert(made == 2, "stale");' })
  diagnostic(model, 'new.scad')
  local part = open('new.scad', { 'made = size + 1;', WIDE .. 'cube(sise);' })
  same(select(2, diagnostic(part, "did you mean 'size'")), 'sise')
  until_clean(model)
  same(#vim.diagnostic.get(part), 1)
end

function scenarios.endless_evaluation_gives_way_and_is_limited()
  local model = open('model.scad', { 'function f(n) = n == 0 ? rands(0, 1, 1)[0] : f(n - 1) + f(n - 1);', 'cube(f(80));' })
  diagnostic(model, 'checking stopped after 2 s')
  vim.api.nvim_buf_set_lines(0, 1, 2, true, { 'cube(f(81));' })
  vim.wait(300)
  holds(ask('textDocument/hover', after(2, 'cu')).contents.value, 'A box')
  vim.api.nvim_buf_set_lines(0, 1, 2, true, { 'cub(1);' })
  diagnostic(model, "did you mean 'cube'")
end

function scenarios.completion_and_signatures()
  open('model.scad', { 'use <parts.scad>', WIDE .. 'pe', WIDE .. 'peg(3, ra);', WIDE .. 'use <lib/g' })
  local function complete(line, before)
    local item = ask('textDocument/completion', after(line, before)).items[1]
    vim.lsp.util.apply_text_edits({ item.textEdit }, vim.api.nvim_get_current_buf(), 'utf-16')
    return item
  end
  local peg = complete(2, 'pe')
  same(peg.detail, 'peg(height, radius = 1)')
  holds(ask('completionItem/resolve', peg).documentation.value, 'A round peg.')
  complete(3, 'ra')
  complete(4, 'lib/g')
  same(lines(), { 'use <parts.scad>', WIDE .. 'peg', WIDE .. 'peg(3, radius = );', WIDE .. 'use <lib/gears.scad' })
  local first = ask('textDocument/signatureHelp', after(3, 'peg('))
  same({ first.activeParameter, first.signatures[1].parameters[1].documentation.value }, { 0, 'How tall it is.' })
  local second = ask('textDocument/signatureHelp', after(3, 'radius = '))
  same({ second.activeParameter, second.signatures[1].parameters[2].label }, { 1, { 12, 22 } })
end

function scenarios.hover_and_definition()
  local model = open('model.scad', { 'use <parts.scad>', WIDE .. 'size = 6 * 7;', WIDE .. 'peg(size); cub();' })
  diagnostic(model, 'cub')
  local value = ask('textDocument/hover', after(3, 'si'))
  same(text_of(value.range), 'size')
  holds(value.contents.value, 'Value: `42`')
  holds(ask('textDocument/hover', after(3, WIDE)).contents.value, '- `height`: How tall it is.')
  same(ask('textDocument/hover', after(3, '/* ')), nil)
  holds(ask('textDocument/definition', after(1, '<pa')).uri, 'parts.scad')
  local place = ask('textDocument/definition', after(3, 'pe'))
  same({ vim.uri_to_fname(place.uri), text_of(place.range, place.uri) }, { vim.fn.getcwd() .. '/parts.scad', 'peg' })
end

function scenarios.references_and_rename()
  open('model.scad', { 'use <parts.scad>', WIDE .. 'height = 1; peg(height = height);' })
  local argument = after(2, 'peg(he')
  for declaration, count in pairs({ [true] = 4, [false] = 3 }) do
    local places = ask('textDocument/references', argument, { context = { includeDeclaration = declaration } })
    same(vim.tbl_map(function(place) return text_of(place.range, place.uri) end, places), vim.fn['repeat']({ 'height' }, count))
  end
  same(vim.tbl_map(function(it) return it.kind end, ask('textDocument/documentHighlight', after(2, WIDE))), { 3, 2 })
  same(text_of(ask('textDocument/prepareRename', argument)), 'height')
  holds(select(2, try('textDocument/rename', argument, { newName = 'radius' })).message, 'means something else')
  vim.lsp.util.apply_workspace_edit(ask('textDocument/rename', argument, { newName = 'h' }), 'utf-16')
  same(lines()[2], WIDE .. 'height = 1; peg(h = height);')
  same(lines(vim.fn.bufnr('parts.scad'))[5], WIDE .. 'module peg(h, radius = 1) cylinder(h, r = radius);')
  same(lines(vim.fn.bufnr('lib/gears.scad'))[2], 'peg(h = 2);')
end

function scenarios.symbols_folds_and_tokens()
  open('model.scad', { WIDE .. 'module m(p) {', '  s = "😀"; cube(p);', '}' })
  local module = ask('textDocument/documentSymbol')[1]
  same({ text_of(module.selectionRange), module.children[1].name }, { 'm', 's' })
  local found = ask('workspace/symbol', { query = 'STRI' })[1].location
  same(text_of(found.range, found.uri), 'strict')
  same(ask('textDocument/foldingRange'), { { startLine = 0, endLine = 1 } })
  local types = vim.lsp.get_client_by_id(client).server_capabilities.semanticTokensProvider.legend.tokenTypes
  local function decoded(data)
    local tokens, line, column = {}, 0, 0
    for at = 1, #data, 5 do
      line, column = line + data[at], data[at + 1] + (data[at] == 0 and column or 0)
      local range = { start = { line = line, character = column }, ['end'] = { character = column + data[at + 2] } }
      table.insert(tokens, text_of(range) .. ':' .. types[data[at + 3] + 1] .. data[at + 4])
    end
    return table.concat(tokens, ' ')
  end
  local second = 's:variable1 "😀":string0 cube:class2 p:parameter0'
  same(decoded(ask('textDocument/semanticTokens/full').data), '/* é😀 */:comment0 module:keyword0 m:class1 p:parameter1 ' .. second)
  local range = { start = { line = 1, character = 0 }, ['end'] = { line = 2, character = 0 } }
  same(decoded(ask('textDocument/semanticTokens/range', nil, { range = range }).data), second)
end

function scenarios.formatting()
  local model = open('model.scad', { WIDE .. 'a=["é😀",1,];', 'module m(){b=1;cube(b);}' })
  local options = { tabSize = 4, insertSpaces = true }
  local first = { start = { line = 0, character = 0 }, ['end'] = { line = 0, character = 3 } }
  vim.lsp.util.apply_text_edits(ask('textDocument/rangeFormatting', nil, { options = options, range = first }), model, 'utf-16')
  same(lines(), { WIDE .. 'a = ["é😀", 1];', 'module m(){b=1;cube(b);}' })
  vim.lsp.util.apply_text_edits(ask('textDocument/formatting', nil, { options = options }), model, 'utf-16')
  same(lines(), { WIDE .. 'a = ["é😀", 1];', 'module m() {', '    b = 1;', '    cube(b);', '}' })
  vim.api.nvim_buf_set_lines(0, 0, 1, true, { 'a=' })
  same(ask('textDocument/formatting', nil, { options = options }), nil)
end

function scenarios.bad_requests_and_shutdown()
  open('model.scad', { 'cube(1);' })
  same(select(2, try('textDocument/unheardOf')).code, -32601)
  same(select(2, try('textDocument/hover')).code, -32602)
  same(ask('textDocument/hover', nil, { position = { line = 900, character = 900 } }), nil)
  -- There is no display here, and the editor is told so.
  local start = { line = 0, character = 0 }
  local actions = ask('textDocument/codeAction', nil, { range = { start = start, ['end'] = start }, context = { diagnostics = {} } })
  ask('workspace/executeCommand', actions[1].command)
  assert(vim.wait(PATIENCE, function() return #notices > 0 end))
  holds(notices[1], 'window')
  vim.lsp.stop_client(client)
  assert(vim.wait(PATIENCE, function() return exit_status ~= nil end))
  same(exit_status, 0)
end

local passed, reason = xpcall(scenarios[os.getenv('SCENARIO')], debug.traceback)
io.stdout:write(passed and 'passed' or '')
io.stderr:write(passed and '' or reason)
vim.cmd(passed and 'qall!' or 'cquit!')
