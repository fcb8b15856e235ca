namespace Gaitcast.Core
{
    /// <summary>Receives decoded messages. Frames and skeletons are valid only during the call.</summary>
    public interface IMessageSink
    {
        void OnPose(Frame frame);
        void OnGait(int frameNumber, Gait gait);
        void OnInPlace(int frameNumber, double speedMS);
        void OnEvent(GaitEvent gaitEvent);
        void OnSkeleton(Skeleton skeleton);
    }

    /// <summary>A sink that also wants to know which state a gait's <c>Standing</c> stands for.</summary>
    public interface IPostureSink
    {
        void OnPosture(int frameNumber, GaitState state, bool onFurniture);
    }

    /// <summary>Decodes the server's OSC datagrams, as the backend's live/wire.py defines them. It never throws.</summary>
    public sealed class Decoder
    {
        public const int MaxBundleDepth = 8;
        public const int MaxMessageBytes = 1024;
        const double MaxDistanceM = 1e6;

        static readonly string PoseTags = ",id" + new string('f', 3 + 4 * Body.JointCount);
        static readonly string SkeletonTags = "," + new string('f', 1 + 3 * Body.JointCount);

        // In the order of their enums.
        static readonly string[] Sides = { "left", "right", "none" };

        static readonly string[] States =
        {
            "standing", "start_walk_left", "start_walk_right", "walk",
            "finish_walk_left", "finish_walk_right", "run", "airborne",
            "crouch", "sit", "kneel", "lie",
        };

        static readonly string[] Phases =
        {
            "none", "initial_contact", "loading_response", "mid_stance", "terminal_stance",
            "pre_swing", "initial_swing", "mid_swing", "terminal_swing",
        };

        readonly IMessageSink sink;
        readonly Frame frame = new Frame();
        readonly Skeleton skeleton = new Skeleton();

        public Decoder(IMessageSink sink)
        {
            this.sink = sink;
        }

        /// <summary>False if any part was dropped. The valid messages of a bundle are still delivered.</summary>
        public bool Decode(byte[] datagram, int size) => Packet(new OscReader(datagram, 0, size), 0);

        bool Packet(OscReader reader, int depth)
        {
            if (!reader.Accept("#bundle")) return Message(reader);
            if (depth >= MaxBundleDepth) return false;
            reader.Slice(8); // the time tag, which is on another clock
            bool valid = true;
            while (!reader.Failed && reader.Remaining > 0)
            {
                int size = reader.Int();
                valid &= Packet(reader.Slice(size), depth + 1);
            }
            return valid && !reader.Failed;
        }

        bool Message(OscReader reader)
        {
            if (reader.Remaining > MaxMessageBytes) return false;
            if (reader.Accept("/gaitcast/pose")) return reader.Accept(PoseTags) && ReadPose(reader);
            if (reader.Accept("/gaitcast/gait")) return reader.Accept(",isfssffff") && ReadGait(reader);
            if (reader.Accept("/gaitcast/posture")) return reader.Accept(",isi") && ReadPosture(reader);
            if (reader.Accept("/gaitcast/in_place")) return reader.Accept(",if") && ReadInPlace(reader);
            if (reader.Accept("/gaitcast/event")) return reader.Accept(",ssfi") && ReadEvent(reader);
            return reader.Accept("/gaitcast/skeleton") && reader.Accept(SkeletonTags) && ReadSkeleton(reader);
        }

        bool ReadPose(OscReader reader)
        {
            frame.Number = reader.Int();
            frame.TimeS = reader.Double();
            frame.HipsM = reader.Vector();
            for (int joint = 0; joint < Body.JointCount; joint++) frame.Rotations[joint] = reader.Rotation();
            if (reader.Failed || frame.HipsM.Length > MaxDistanceM) return false;
            sink.OnPose(frame);
            return true;
        }

        bool ReadGait(OscReader reader)
        {
            int frameNumber = reader.Int();
            var gait = new Gait
            {
                State = (GaitState)reader.Choice(States),
                Cycle = reader.Float(),
                LeftPhase = (GaitPhase)reader.Choice(Phases),
                RightPhase = (GaitPhase)reader.Choice(Phases),
                LeftContact = reader.Float(),
                RightContact = reader.Float(),
                SpeedMS = reader.Float(),
                CadenceSpm = reader.Float(),
            };
            if (reader.Failed) return false;
            sink.OnGait(frameNumber, gait);
            return true;
        }

        bool ReadPosture(OscReader reader)
        {
            int frameNumber = reader.Int();
            var state = (GaitState)reader.Choice(States);
            bool onFurniture = reader.Int() != 0;
            if (reader.Failed) return false;
            (sink as IPostureSink)?.OnPosture(frameNumber, state, onFurniture);
            return true;
        }

        bool ReadInPlace(OscReader reader)
        {
            int frameNumber = reader.Int();
            double speedMS = reader.Float();
            if (reader.Failed) return false;
            sink.OnInPlace(frameNumber, speedMS);
            return true;
        }

        bool ReadEvent(OscReader reader)
        {
            var gaitEvent = new GaitEvent();
            OscReader asState = reader;
            gaitEvent.State = (GaitState)asState.Choice(States);
            if (asState.Failed) gaitEvent.Phase = (GaitPhase)reader.Choice(Phases);
            else reader = asState;
            gaitEvent.Side = (Side)reader.Choice(Sides);
            gaitEvent.SecondsUntil = reader.Float();
            gaitEvent.Number = reader.Int();
            if (reader.Failed || asState.Failed == (gaitEvent.Side == Side.None)) return false;
            sink.OnEvent(gaitEvent);
            return true;
        }

        bool ReadSkeleton(OscReader reader)
        {
            skeleton.HeightM = reader.Float();
            for (int joint = 0; joint < Body.JointCount; joint++) skeleton.OffsetsM[joint] = reader.Vector();
            if (reader.Failed || !skeleton.IsUsable) return false;
            sink.OnSkeleton(skeleton);
            return true;
        }
    }
}
