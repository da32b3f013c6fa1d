//! The client of an S3 bucket.

use std::sync::Arc;
use std::time::Duration;

use object_store::aws::{AmazonS3Builder, AmazonS3ConfigKey};
use object_store::prefix::PrefixStore;
use object_store::{ClientConfigKey, ObjectStore, RetryConfig};

use crate::failure::Outcome;

/// How long S3 may send nothing. A download that keeps coming may take as long as it needs.
const SILENCE: &str = "30s";

/// Opens `bucket/prefix`, as the `AWS_*` variables say.
pub(super) fn open(place: &str) -> Outcome<Arc<dyn ObjectStore>> {
    configure(place, AmazonS3Builder::from_env())
}

fn configure(place: &str, builder: AmazonS3Builder) -> Outcome<Arc<dyn ObjectStore>> {
    let (bucket, prefix) = place.split_once('/').unwrap_or((place, ""));
    // A caller is waiting, so an outage should be reported rather than sat out.
    let retry = RetryConfig {
        max_retries: 3,
        retry_timeout: Duration::from_secs(15),
        ..Default::default()
    };
    let builder = builder
        .with_config(AmazonS3ConfigKey::Client(ClientConfigKey::ReadTimeout), SILENCE)
        .with_config(AmazonS3ConfigKey::Client(ClientConfigKey::Timeout), "1day");
    let bucket = builder.with_bucket_name(bucket).with_retry(retry).build()?;
    Ok(Arc::new(PrefixStore::new(bucket, prefix)))
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader, Write};
    use std::net::TcpListener;

    use object_store::ObjectStoreExt;

    use super::*;

    #[tokio::test]
    async fn a_download_that_keeps_coming_outlasts_the_clients_own_limit() {
        let artifact = b"slow".repeat(100);
        let server = TcpListener::bind("127.0.0.1:0").unwrap();
        // The limit on a whole request, which is 30 s unless it is set.
        let builder = AmazonS3Builder::new()
            .with_config(AmazonS3ConfigKey::Client(ClientConfigKey::Timeout), "100ms")
            .with_endpoint(format!("http://{}", server.local_addr().unwrap()))
            .with_allow_http(true)
            .with_skip_signature(true);
        std::thread::spawn(move || {
            let (mut stream, _) = server.accept().unwrap();
            BufReader::new(&stream).lines().find(|line| line.as_ref().unwrap().is_empty());
            write!(stream, "HTTP/1.1 200 OK\r\nContent-Length: {}\r\n\r\n", artifact.len())
                .unwrap();
            for part in artifact.chunks(50) {
                std::thread::sleep(Duration::from_millis(40));
                stream.write_all(part).unwrap();
            }
        });
        let object = configure("bucket", builder).unwrap().get(&"key".into()).await.unwrap();
        assert_eq!(object.bytes().await.unwrap().len(), 400);
    }
}
