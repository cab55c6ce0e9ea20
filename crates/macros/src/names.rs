//! The schemas after a query, by which its names are rewritten before it is compiled.

use proc_macro::TokenStream;
use syn::LitStr;
use syn::parse::{Parse, ParseStream};

pub(crate) struct Arguments {
    query: LitStr,
    schemas: Vec<LitStr>,
}

impl Parse for Arguments {
    fn parse(input: ParseStream<'_>) -> syn::Result<Self> {
        let mut arguments = Self { query: input.parse()?, schemas: Vec::new() };
        while !input.is_empty() {
            arguments.schemas.push(input.parse()?);
        }
        Ok(arguments)
    }
}

impl Arguments {
    /// Has `compile` expand the query, with numbers in place of its names.
    pub(crate) fn expand(
        &self,
        compile: fn(&LitStr) -> syn::Result<TokenStream>,
    ) -> syn::Result<TokenStream> {
        if self.schemas.is_empty() {
            return compile(&self.query);
        }
        let (numbered, files) = self.numbered()?;
        let query = compile(&LitStr::new(&numbered, self.query.span()))?;
        // This is how the compiler learns to build again when a file changes.
        let included =
            |path: &String| format!("const _: &[u8] = ::core::include_bytes!({path:?});");
        let source = format!("{{ {} {query} }}", files.iter().map(included).collect::<String>());
        source.parse().map_err(|error| syn::Error::new(self.query.span(), error))
    }

    #[cfg(not(feature = "schema"))]
    fn numbered(&self) -> syn::Result<(String, Vec<String>)> {
        Err(syn::Error::new(self.schemas[0].span(), "turn on the feature `schema` of cbor-pointer"))
    }

    /// The text of the query without names, and the files that were read.
    #[cfg(feature = "schema")]
    fn numbered(&self) -> syn::Result<(String, Vec<String>)> {
        use cbor_pointer_parse::{CodePoints, Pointer, Syntax};

        let folder =
            std::path::PathBuf::from(std::env::var_os("CARGO_MANIFEST_DIR").unwrap_or_default());
        let mut files = Vec::new();
        let read = |name: &str| {
            let path = folder.join(name);
            let text = std::fs::read_to_string(&path).map_err(|error| error.to_string())?;
            files.push(path.display().to_string());
            Ok(text)
        };
        let names: Vec<_> = self.schemas.iter().map(LitStr::value).collect();
        let schema = cbor_pointer_schema::Schema::load(
            &Vec::from_iter(names.iter().map(String::as_str)),
            read,
        )
        .map_err(|error| syn::Error::new(self.schemas[0].span(), format!("bad schema: {error}")))?;
        let text = self.query.value();
        // Anything else has no names, or is refused when it is compiled.
        let Ok(mut pointer) = Pointer::parse(&text, Syntax::JsonPath, CodePoints::default()) else {
            return Ok((text, files));
        };
        let rewritten = schema.rewrite(&schema.root(), &mut pointer, &text);
        rewritten
            .map_err(|error| syn::Error::new(self.query.span(), format!("bad name: {error}")))?;
        Ok((pointer.to_string(), files))
    }
}
